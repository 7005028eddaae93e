"""Text analysis that indexing and search share: normalisation, words and stems."""
