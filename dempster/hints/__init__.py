"""Hints: multivalued maps from a-probability spaces, held as assertions."""
