"""How the focal sets of a mass are stored and intersected. Nothing here knows variables or labels."""
