"""Words, mathematics and tables that render as text, HTML and LaTeX."""
