"""Documents: what a page says, extracted once for each distinct content."""
