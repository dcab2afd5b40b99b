"""Scrambled Sobol sampling of a-random variables, conditional on there being no conflict."""
