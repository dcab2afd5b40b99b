"""The Dempster–Shafer calculus: hints, belief functions and join trees.

Names load on first use (see ``__init__.pyi``), so that importing the package costs almost nothing.
"""

import lazy_loader

from .core.assertions import Assertion as _Assertion
from .core.dsm import DSM as _DSM

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def _from_assertion(assertion: _Assertion) -> _DSM:
    if all(unknown._states and not unknown._random for unknown in assertion._unknowns):
        from .finite.mass import Mass

        return Mass._certain(assertion)
    from .hints.hint import Hint

    return Hint(assertion)


_DSM._from_assertion = staticmethod(_from_assertion)
