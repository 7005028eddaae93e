"""The GraphQL schema: one module for each subject, built from the parts in `kit`."""
