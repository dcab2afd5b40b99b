"""Load the scripts in examples/."""

import runpy
from types import SimpleNamespace

from tests.reference import ROOT

EXAMPLES = ROOT / "examples"


def example(name):
    return SimpleNamespace(**runpy.run_path(str(EXAMPLES / f"{name}.py")))
