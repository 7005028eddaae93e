"""Research datasets. Each platform is one `Platform`, listed in `platforms`."""
