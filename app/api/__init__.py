"""The HTTP interface: GraphQL, plain routes, the HealthArchive-compatible routes and their middleware."""
