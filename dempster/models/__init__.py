"""`Model`: turn evidence into DSMs, place them on a join tree, and ask it."""
