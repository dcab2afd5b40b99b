"""Exact rules: the laws of a-random intervals and events that need no sampling."""
