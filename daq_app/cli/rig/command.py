"""The commands that write and check a rig file."""

import json
from pathlib import Path
from typing import Annotated

import typer

from daq_app.cli.app import DONE, FAILED, Faults, RigName, Sim, app
from daq_app.experiments import DEFAULT_TEMPLATE


@app.command()
def new(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The rig file to write, such as bench.toml.")],
    template: Annotated[
        str, typer.Option("--from", metavar="TEMPLATE", help="The template to copy.")
    ] = DEFAULT_TEMPLATE,
) -> None:
    """Write a commented rig file to start from."""
    from daq_app.rig.files import write_new_rig

    write_new_rig(file, template)
    print(
        f'Wrote {file}. Open it in a text editor and fill in each "address", then run: thermorig check "{file}"'
    )


@app.command()
def check(rig: RigName, sim: Sim = False, fault: Faults = None) -> None:
    """Check a rig file, read each channel and name wiring faults."""
    from daq_app.cli.rig.check import print_check

    raise typer.Exit(DONE if print_check(rig, sim, fault or []) else FAILED)


@app.command()
def schema() -> None:
    """Print a JSON schema of the rig file, for editors."""
    from daq_app.rig.schema import rig_schema

    print(json.dumps(rig_schema(), indent=1))
