"""The group of commands, and the one place where errors become messages."""

import importlib
from typing import Any

import click

from .. import __version__
from ..core.errors import DempsterError

_COMMANDS = ("limits", "solve", "combine", "coverage", "simulate", "reproduce")


class _Commands(click.Group):
    """Imports a command's module only when it is run, so that no command pays for another's libraries."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        return getattr(importlib.import_module(f"{__package__}.{cmd_name}"), cmd_name)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except DempsterError as error:
            from ..io.reports import printable

            raise click.ClickException(printable(str(error))) from None
        except MemoryError:
            raise click.ClickException("There is not enough memory for this input. Split it.") from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="dempster")
def main() -> None:
    """The Dempster-Shafer calculus."""
