"""The `nyanza` command. Each subcommand is a thin shell over a public function.

Libraries are imported inside the subcommands, so that `--help` is quick.
"""

import atexit
import gc
import io
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from experiments.assessment import commands as assessment
from experiments.dashboard import commands as dashboard
from experiments.extinction import commands as extinction
from experiments.management import commands as management
from experiments.simulation import commands as simulation
from experiments.validation import commands as validation

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"nyanza {version('nyanza')}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Simulate a fishery as whole fish and boats, beside its ODE. Try: nyanza run mayengo-1"""


app.command("list")(simulation.list_bundled)
app.command()(simulation.new)
app.command()(simulation.run)
app.command()(simulation.equations)
app.command()(extinction.risk)
app.command()(extinction.sweep)
app.command()(management.compare)
app.command()(management.tune)
app.command()(assessment.fit)
app.command()(validation.equilibria)
app.command()(validation.converge)
app.command()(validation.papers)
app.command()(dashboard.view)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command. Bad input exits with 2 and one message."""
    # Collecting garbage while the libraries load, and again at exit, takes a third of a short run.
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="nyanza")
    except ValueError as error:
        from fishery import NyanzaError

        if not isinstance(error, NyanzaError):
            raise
        lines = ["".join(c if c.isprintable() else repr(c)[1:-1] for c in s) for s in error.lines()]
        print("error: " + "\n".join(lines), file=sys.stderr)
        sys.exit(2)
