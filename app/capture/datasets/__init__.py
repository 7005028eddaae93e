"""Research datasets: their manifests, and finding them again."""
