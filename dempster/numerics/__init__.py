"""Array kernels that know nothing of DSMs."""
