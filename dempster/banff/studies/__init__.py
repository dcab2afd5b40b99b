"""How limits behave over repeated experiments: coverage, length, and the studies of the paper."""
