"""Model files: one versioned schema, read from TOML or JSON and written as JSON."""
