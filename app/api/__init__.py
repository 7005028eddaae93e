"""The doors that open over HTTP: GraphQL and a few plain routes."""
