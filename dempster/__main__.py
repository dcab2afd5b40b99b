"""``python -m dempster``."""

from .cli import main

main(prog_name="dempster")
