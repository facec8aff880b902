"""The commands that set up, record and show a run."""

import inspect
import json
from pathlib import Path
from typing import Annotated, Any

import typer

from daq_app.cli.app import DONE, FAILED, Json, RigName, RunFile, app
from daq_app.gui.availability import ask_about_window
from daq_app.version import __version__

sim = typer.Typer(help="Work with the simulated hardware.", no_args_is_help=True)
app.add_typer(sim, name="sim")

Sim = Annotated[bool, typer.Option("--sim", help="Use simulated hardware.")]
Headless = Annotated[bool, typer.Option("--headless", help="Use the terminal, not the window.")]
Speed = Annotated[str | None, typer.Option(metavar="N|max", help="How many times faster a simulation runs.")]
Seed = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same simulated noise.")]
Duration = Annotated[str | None, typer.Option(metavar="TIME", help='Stop after this long, such as "2 h".')]
Out = Annotated[
    Path | None, typer.Option(metavar="RUN.h5", help="Where to record. Default: a new file in runs/.")
]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help='Set an output or a set point, such as "heater=110 V".'),
]
Faults = Annotated[
    list[str] | None,
    typer.Option(
        "--fault", metavar="FAULT", help='Simulate a fault, such as "daq unplugged at 5 min for 1 min".'
    ),
]


@app.callback(invoke_without_command=True)
def start(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    if version:
        print(f"thermorig {__version__}")
        raise typer.Exit(DONE)
    if context.invoked_subcommand is None:
        why_no_window = ask_about_window()
        from daq_app.cli.recording import open_start_screen

        raise typer.Exit(open_start_screen(why_no_window()))


def _recording_command(name: str, text: str, usual_rig: Any) -> None:
    """`demo` takes the options of `run`."""

    @app.command(name, help=text)
    def command(
        rig: RigName = usual_rig,
        sim: Sim = False,
        headless: Headless = False,
        speed: Speed = None,
        seed: Seed = 0,
        duration: Duration = None,
        plan: Annotated[
            str | None, typer.Option(metavar="NAME", help="Follow a plan, and end with it.")
        ] = None,
        from_step: Annotated[
            int | None, typer.Option(metavar="N", help="Take up the plan at this step.")
        ] = None,
        dry_run: Annotated[
            bool, typer.Option("--dry-run", help="List the plan's steps, and do nothing.")
        ] = False,
        changes: Changes = None,
        fault: Faults = None,
        out: Out = None,
        resume: Annotated[bool, typer.Option("--resume", help="Carry on an interrupted run.")] = False,
        operator: Annotated[str, typer.Option(metavar="NAME", help="Default: your login name.")] = "",
        notes: Annotated[str, typer.Option(metavar="TEXT", help="Stored with the run.")] = "",
        as_json: Json = False,
    ) -> None:
        why_no_window = None if headless or as_json or dry_run else ask_about_window()
        from daq_app.cli.recording import Request, record

        request = Request(
            rig,
            simulate=sim,
            speed=speed,
            seed=seed,
            duration=duration,
            faults=fault or [],
            plan=plan,
            from_step=from_step,
            dry_run=dry_run,
            changes=changes or [],
            out=out,
            resume=resume,
            operator=operator,
            notes=notes,
            as_json=as_json,
            demo=name == "demo",
        )
        raise typer.Exit(record(request, why_no_window))


_recording_command("demo", "Run a simulated rig through its plan, sped up.", "tube-in-tube")
_recording_command("run", "Record a run. Every scan is saved as it is taken.", inspect.Parameter.empty)


@app.command()
def new(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The rig file to write, such as bench.toml.")],
    template: Annotated[
        str, typer.Option("--from", metavar="TEMPLATE", help="The template to copy.")
    ] = "tube-in-tube",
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
    from daq_app.cli.checking import print_check

    raise typer.Exit(DONE if print_check(rig, sim, fault or []) else FAILED)


@app.command()
def tune(
    rig: RigName,
    step: Annotated[
        str, typer.Argument(metavar="OUTPUT=VALUE", help='The step to make, such as "heater=110 V".')
    ],
    channel: Annotated[
        str | None, typer.Option(metavar="NAME", help="The channel that PID is to hold.")
    ] = None,
    sim: Sim = False,
    speed: Speed = None,
    out: Out = None,
) -> None:
    """Make a step test, and propose PID gains."""
    from daq_app.cli.recording import Request, record
    from daq_app.rig.plans import StepTestKeys

    output, _, value = (part.strip() for part in step.partition("="))
    test = StepTestKeys(output, value, channel)
    raise typer.Exit(record(Request(rig, simulate=sim, speed=speed, out=out, step_test=test)))


@app.command()
def show(
    run: RunFile,
    as_json: Json = False,
    follow: Annotated[bool, typer.Option("--follow", help="Print each new scan until the run ends.")] = False,
) -> None:
    """Summarise a run: its channels, points and events."""
    from daq_app.cli.showing import follow_run, show_run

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


@app.command()
def schema() -> None:
    """Print a JSON schema of the rig file, for editors."""
    from daq_app.rig.schema import rig_schema

    print(json.dumps(rig_schema(), indent=1))


@sim.command()
def serve(
    rig: RigName, seed: Seed = 0, fault: Faults = None, duration: Duration = None, as_json: Json = False
) -> None:
    """Run a rig's emulators alone, on this PC's loopback ports, for other programs to use."""
    from daq_app.cli.serving import serve_rig

    serve_rig(rig, seed, fault or [], duration, as_json)
