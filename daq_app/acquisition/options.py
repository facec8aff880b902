"""What is asked of a run, and checking that against the rig before anything is touched."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from daq_app import words
from daq_app.acquisition.loop import Limits
from daq_app.acquisition.recorder import MOST_WAITING
from daq_app.control.intent import output_changes, switches_off
from daq_app.control.needs import why_needs_are_unmet
from daq_app.control.plan import Plan
from daq_app.control.state import State
from daq_app.errors import BadInputError
from daq_app.pipeline.raw import RawScan
from daq_app.rig.changes import read_change
from daq_app.rig.model import Rig
from daq_app.rig.simulation import fault_targets, parse_fault
from daq_app.rig.steps import Change, needs_technician
from sim_hardware.faults import Fault

RUNS_FOLDER = Path("runs")
_LONGEST_DEMO_S = 4 * 3600.0  # for a rig with no plan that never settles


@dataclass(frozen=True)
class RunOptions:
    simulate: bool = False
    speed: float = 1.0
    seed: int = 0
    faults: Sequence[str] = ()
    limits: Limits = field(default_factory=Limits)
    plan: Plan | None = None
    first_step: int = 0
    changes: Sequence[Change] = ()
    out: Path | None = None
    folder: Path = RUNS_FOLDER  # used if there is no `out`
    resume: bool = False
    attended: bool = False  # somebody can answer a prompt; in a simulation that is not, it answers itself
    operator: str = ""
    notes: str = ""
    uncalibrated: Sequence[str] = ()  # what is to be left as the rig file has it
    calibrating: bool = False
    observer: Callable[[RawScan], None] | None = None  # on the loop's thread, so it must return at once
    hurry: bool = False  # even if the plan does not ask for that
    specimen: str = ""
    purpose: str = ""


def demo_options(rig: Rig) -> RunOptions:
    """The rig's first plan, sped up; without one, until it has taken a point."""
    plan = next((Plan(name, steps) for name, steps in rig.plans.items()), None)
    limits = Limits(with_plan=True) if plan else Limits(_LONGEST_DEMO_S, points=1)
    return RunOptions(simulate=True, speed=rig.simulation.demo_speed, plan=plan, limits=limits)


def find_plan(rig: Rig, name: str) -> Plan:
    if name not in rig.plans:
        raise BadInputError(f'{rig.source} has no plan "{name}". {words.suggest(name, rig.plans)}')
    return Plan(name, rig.plans[name])


def read_changes(rig: Rig, texts: Sequence[str]) -> list[Change]:
    changes = []
    for text in texts:
        name, equals, value = text.partition("=")
        try:
            if not equals:
                raise ValueError('write NAME=VALUE, like "heater=110 V".')
            changes.append(read_change(rig, name.strip(), value.strip()))
        except ValueError as error:
            raise BadInputError(f'--set "{text}": {error}') from error
    return changes


def read_faults(rig: Rig, texts: Sequence[str]) -> list[Fault]:
    faults = []
    for text in texts:
        try:
            faults.append(parse_fault(text, fault_targets(rig.channels, rig.devices, rig.outputs)))
        except ValueError as error:
            raise BadInputError(f'--fault "{text}": {error}') from error
    return faults


def bytes_needed(rig: Rig, options: RunOptions, columns: int) -> float:
    """For the journal, the sealed file and the reserve. A run with no end is allowed a night, if that is modest."""
    scans = options.limits.duration_s / rig.interval_s
    scans = scans if math.isfinite(scans) else min(86400 / rig.interval_s, 100_000)
    return 20e6 + 2 * _scan_bytes(columns) * scans + reserve_bytes(rig, options, columns)


def reserve_bytes(rig: Rig, options: RunOptions, columns: int) -> float:
    """For the scans that a full disk would leave in memory, twice over, as pages are not filled to the brim."""
    scans = min(options.limits.duration_s / rig.interval_s, MOST_WAITING)
    return 0 if options.simulate else 1e6 + 2 * _scan_bytes(columns) * scans


def _scan_bytes(columns: int) -> int:
    return 8 * columns + 60


def speed_as_json(speed: float) -> float | str:
    return speed if math.isfinite(speed) else "max"


def refuse_unattended(rig: Rig, options: RunOptions, earlier: State | None) -> None:
    if options.attended or options.simulate:
        return
    asked = [change for _, change in output_changes(options.changes)]
    switches_on = any(not switches_off(rig.output_for(change), change) for change in asked)
    every = options.plan.steps if options.plan else ()
    steps = [
        step for place, step in enumerate(every) if place >= options.first_step or isinstance(step, Change)
    ]
    if earlier and (earlier.plan or earlier.intent or switches_on):
        why = "to agree before the outputs go back on"
    elif step := next(filter(needs_technician, steps), None):
        why = f'for the step "{step}"'
    else:
        return
    raise BadInputError(
        f"{rig.source}: this run needs the technician {why}, and there is no terminal to ask at. "
        "Start it from a terminal or in the window."
    )


def refuse_unmet_needs(rig: Rig, options: RunOptions) -> None:
    steps = options.plan.steps if options.plan else ()
    if not options.resume and (why := why_needs_are_unmet(rig, options.changes, steps)):
        raise BadInputError(f"{rig.source}: {why}")
