"""The web console: plain files in `static`, which speak only GraphQL."""
