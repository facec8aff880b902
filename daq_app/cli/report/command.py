"""The command that writes reports."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daq_app.cli.app import app
from daq_app.cli.table_options import reads_a_table

if TYPE_CHECKING:
    from sessions.logs import ReadOptions


@app.command()
@reads_a_table
def report(
    options: "ReadOptions",
    runs: Annotated[
        list[Path], typer.Argument(metavar="RUN", help="Runs, or tables of points as CSV or Excel.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE.html|.pdf", help="The report. No file is overwritten.")],
) -> None:
    """Write a report on a run, or compare runs and tables of points."""
    from daq_app.cli.output import say
    from daq_app.reports import write_report

    write_report(runs, out, options)
    say(f"The report is in {out}")
