"""Archives a post or thread on X as one entry."""
