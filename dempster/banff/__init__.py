"""The worked example: the three-Poisson model of the Banff upper limits challenge."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
