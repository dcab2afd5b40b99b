"""Ready-made DSMs."""
