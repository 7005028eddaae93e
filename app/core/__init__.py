"""All that is kept: accounts, sources, jobs, entries and the taxonomy, and who may see them."""
