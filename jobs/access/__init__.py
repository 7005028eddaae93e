"""The workers' part of access: sending alerts and building ZIM files."""
