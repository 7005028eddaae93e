"""Archives research datasets. Each platform is one `Platform`, listed in `resolver.PLATFORMS`."""
