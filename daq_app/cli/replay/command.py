"""The commands that put a stored run through the pipeline again."""

from pathlib import Path
from typing import Annotated

import typer

from daq_app.cli.app import Headless, Json, RunFile, app


@app.command()
def replay(
    run: RunFile,
    headless: Headless = False,
    speed: Annotated[
        str, typer.Option(metavar="N|max", help="How many times faster than it was recorded.")
    ] = "60",
    start: Annotated[
        str | None, typer.Option("--from", metavar="TIME", help='Begin here, such as "2 h".')
    ] = None,
    as_json: Json = False,
) -> None:
    """Play a run back. No device is opened, so no output can be touched."""
    from daq_app.cli.replay.terminal import replay_run

    replay_run(run, headless, speed, start, as_json)


@app.command()
def reanalyse(
    run: RunFile,
    out: Annotated[Path, typer.Option(metavar="NEW.h5", help="The new run. The old one is left as it is.")],
    rig: Annotated[str | None, typer.Option("--rig", metavar="RIG", help="A corrected rig file.")] = None,
    as_json: Json = False,
    recalibrate: Annotated[
        bool, typer.Option("--recalibrate", help="Use each sensor's newest calibration, not the run's own.")
    ] = False,
    exclude: Annotated[
        list[str] | None,
        typer.Option(
            metavar="N=REASON", help="Leave out this point; with no reason, take it back. May be repeated."
        ),
    ] = None,
) -> None:
    """Work a run out again from raw readings, and say what changed."""
    from daq_app.cli.replay.terminal import reanalyse_run

    reanalyse_run(run, rig, out, as_json, recalibrate, exclude or ())
