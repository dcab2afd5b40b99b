"""The symbolic side of hints: formulas, and the elimination of variables from them."""
