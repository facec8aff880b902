"""The command that serves the simulated hardware."""

import typer

from daq_app.cli.app import Duration, Faults, Json, RigName, Seed, app

sim = typer.Typer(help="Work with the simulated hardware.", no_args_is_help=True)
app.add_typer(sim, name="sim")


@sim.command()
def serve(
    rig: RigName, seed: Seed = 0, fault: Faults = None, duration: Duration = None, as_json: Json = False
) -> None:
    """Run a rig's emulators alone, on this PC's loopback ports, for other programs to use."""
    from daq_app.cli.sim.server import serve_rig

    serve_rig(rig, seed, fault or [], duration, as_json)
