"""The commands that look at a stored run, and seal an interrupted one."""

from typing import Annotated

import typer

from daq_app.cli.app import Json, RunFile, app


@app.command()
def show(
    run: RunFile,
    as_json: Json = False,
    follow: Annotated[bool, typer.Option("--follow", help="Print each new scan until the run ends.")] = False,
) -> None:
    """Summarise a run: its channels, points and events."""
    from daq_app.cli.show.summary import follow_run, show_run

    (follow_run if follow else show_run)(run, as_json)


@app.command()
def recover(run: RunFile) -> None:
    """Seal a run that was interrupted. If its journal is damaged, save all that can be read."""
    from daq_app import words
    from daq_app.cli.output import say
    from sessions import store

    recovery = store.recover(run)
    scans = words.count(store.read_run(recovery.path).scan_count, "scan")
    print(
        f"Recovered {scans} into {recovery.path}."
        if recovery.sealed_now
        else f"{recovery.path} is already sealed, with {scans}."
    )
    for warning in recovery.warnings():
        say(warning, "yellow")
