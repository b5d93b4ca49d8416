"""A console that lacks some signs."""

import click
import pytest
from click.testing import CliRunner

from alphacut.cli.commands import main
from helpers import DATA


@pytest.mark.parametrize("charset", ["cp1252", "ascii"])
def test_missing_signs_are_spelled_out(charset):
    outcome = CliRunner(charset=charset).invoke(main, ["show", str(DATA / "format-1.h5")], catch_exceptions=False)
    assert outcome.exit_code == 0 and "3 alpha-levels" in outcome.stdout and "\\" not in outcome.stdout


def test_the_help_needs_no_special_sign():
    for command in (main, *main.commands.values()):
        assert command.get_help(click.Context(command)).isascii()
