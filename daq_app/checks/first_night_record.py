"""Connecting for the tests before the first night, and writing down what came of them."""

import hashlib
import math
import re
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from daq_app import words
from daq_app.acquisition.claims import claimed
from daq_app.acquisition.clock import Clock, FastClock, RealClock
from daq_app.acquisition.connections import ready_to_record
from daq_app.acquisition.link import WitnessFor, unwitnessed
from daq_app.acquisition.run import user_name
from daq_app.acquisition.simulation import simulated
from daq_app.analysis import properties
from daq_app.calibrations.in_use import calibrated
from daq_app.checks.first_night import FirstNight, Outcome, StoppedError, Technician, driven
from daq_app.checks.new_file import new_text_file
from daq_app.checks.trials import Trials
from daq_app.errors import FailureError
from daq_app.rig.model import Rig
from daq_app.stop_signals import stop_on_signals
from daq_app.version import __version__
from sessions.paths import first_free
from sim_hardware.faults import Fault


@dataclass(frozen=True)
class Conclusion:
    path: Path
    failed: bool
    complete: bool
    text: str


def try_outputs(
    rig: Rig,
    technician: Technician,
    folder: Path,
    *,
    simulate: bool,
    faults: Sequence[Fault] = (),
    witness_for: WitnessFor = unwitnessed,
) -> Conclusion | None:
    """None if the technician does not agree to begin. Even a safe value energises a load that is wired wrongly."""
    names = words.listing([output.name for output in driven(rig)])
    warning = (
        f"These tests switch {names} on, one at a time, and ask before each. First they set every output to its safe "
        "value, which switches ON a load that is wired the wrong way round. Stay by the rig, within reach of its "
        "mains switch. Ctrl-C makes all safe and stops. Begin?"
    )
    try:
        if not technician.ask(warning):
            return None
    except StoppedError as error:
        raise FailureError(f"{error} No output was touched.") from error
    name = re.sub(r"\W+", "-", rig.name.lower())[:40].strip("-") or "rig"
    path = first_free(folder / f"{datetime.now():%Y-%m-%d_%H%M%S}_{name}_first-night.txt")
    with new_text_file(path) as file:

        def write(text: str) -> None:
            try:
                print(text, file=file, flush=True)
            except OSError as error:
                raise FailureError(
                    f"{path} cannot be written ({error.strerror}). Free some disk space."
                ) from error

        write(_heading(rig, simulate))
        outcomes: dict[str, Outcome] = {}
        stopped, failed = None, False
        try:
            with _trials(rig, simulate, faults, witness_for, write) as trials:
                for outcome in FirstNight(trials, technician).outcomes():
                    outcomes[outcome.test] = outcome
                    technician.tell(f"{outcome.verdict}: {outcome.detail}")
                    write(_entry(outcome))
        except StoppedError as error:
            stopped = str(error)
        except KeyboardInterrupt:
            stopped = "You stopped the tests."
        except FailureError as error:
            stopped, failed = str(error), True
        conclusion = _conclude(path, list(outcomes.values()), stopped, failed, simulate)
        write(f"\n{conclusion.text}")
    return conclusion


@contextmanager
def _trials(
    rig: Rig,
    simulate: bool,
    faults: Sequence[Fault],
    witness_for: WitnessFor,
    write: Callable[[str], None],
) -> Iterator[Trials]:
    clock: Clock = FastClock(math.inf) if simulate else RealClock()
    rig, bench = calibrated(rig, simulate), None
    with ExitStack() as stack:
        if simulate:
            rig, bench = stack.enter_context(simulated(rig, clock, faults=faults))
        else:
            stack.enter_context(claimed(rig))
        if rig.experiment or any(one.formula.uses_fluids for one in rig.formulas.values()):
            properties.load()
        links, _ = stack.enter_context(ready_to_record(rig, clock.now, {}, witness_for))
        for link in links:
            write(f"Device {link.device.name}: {link.description}, at {link.device.settings.address}")
        trials = Trials(rig, links, clock, bench)

        def stop() -> None:
            if threading.current_thread() is threading.main_thread():
                raise KeyboardInterrupt
            trials.make_safe()  # Windows is about to end the process

        try:
            with stop_on_signals(stop, interrupts=True):
                yield trials
        finally:  # a device that was restarted may have come on by itself
            with stop_on_signals(lambda: None):
                if not_safe := trials.make_safe():
                    raise FailureError("\n".join(not_safe))


def _heading(rig: Rig, simulate: bool) -> str:
    return "\n".join(
        [
            f"Tests before the first night: {rig.name}{' (SIMULATED, so they prove nothing)' if simulate else ''}",
            f"{datetime.now():%Y-%m-%d %H:%M}, by {user_name() or 'an unknown user'}, with thermorig {__version__}",
            f"Rig file {rig.source}, SHA-256 of its text {hashlib.sha256(rig.text.encode()).hexdigest()}",
        ]
    )


def _entry(outcome: Outcome) -> str:
    events = (f"    {words.clock_time(event.time_s)}  {event.text}" for event in outcome.events)
    return "\n".join([f"\n{outcome.test}: {outcome.verdict}", f"  {outcome.detail}", *events])


def _conclude(
    path: Path, outcomes: Sequence[Outcome], stopped: str | None, failed: bool, simulate: bool
) -> Conclusion:
    lines = [stopped] if stopped else []
    for verdict in ("FAILED", "not tested"):
        if tests := [one.test for one in outcomes if one.verdict == verdict]:
            lines.append(f"{verdict[0].upper()}{verdict[1:]}: {'; '.join(tests)}.")
    complete = not lines
    passed = "Every test passed, on a SIMULATED rig." if simulate else "Every test passed."
    lines.append(passed if complete else "The rig has NOT been shown safe to leave on.")
    return Conclusion(
        path, failed or any(one.verdict == "FAILED" for one in outcomes), complete, "\n".join(lines)
    )
