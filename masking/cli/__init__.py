"""The `masking` command. Each subcommand loads what it needs when it runs, so that --help is quick."""

import os
import sys

import typer

from masking.cli import check, compare, replay, run, study
from masking.cli.terminal import complain
from masking.protocol.errors import InputError, ProtocolError

app = typer.Typer(
    help="Declare the signs of effects, so that the expected share of wrong signs is at most q.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (run.run, compare.compare, replay.replay, study.study, check.check):
    app.command()(command)


def main() -> None:
    """Exits with 2 for bad input, 1 for any other failure and 130 when interrupted."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app()
    except Exception as error:
        if os.environ.get("MASKING_TRACEBACK"):
            raise
        if isinstance(error, MemoryError):
            complain("Error: Out of memory. Allow about 400 bytes for each row, or split the table.")
        elif isinstance(error, InputError | ProtocolError):
            complain(f"Error: {error}")
        else:
            complain(f"Error: {type(error).__name__}: {error}\nSet MASKING_TRACEBACK=1 to see where.")
        sys.exit(2 if isinstance(error, InputError) else 1)
