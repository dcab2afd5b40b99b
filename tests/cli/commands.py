"""Run the command in this process, and read what it prints."""

import csv
import io

from click.testing import CliRunner

from dempster.cli import main


def run(*arguments, stdin=None):
    return CliRunner().invoke(main, [str(argument) for argument in arguments], input=stdin, catch_exceptions=False)


def records(*arguments, stdin=None):
    result = run(*arguments, "--format", "csv", stdin=stdin)
    assert result.exit_code == 0, result.stderr
    return list(csv.DictReader(io.StringIO(result.stdout)))


def refusal(*arguments, stdin=None):
    result = run(*arguments, stdin=stdin)
    assert result.exit_code != 0
    assert result.stdout == ""
    return result.stderr
