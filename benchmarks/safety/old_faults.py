"""Faults that a controller can have, to be put in one at a time. The scenarios must find each."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from typing import Any, NamedTuple
from unittest.mock import patch

from benchmarks.safety import world
from benchmarks.safety.judge import Verdict
from benchmarks.safety.scenario import KINDS, Kind
from daq_app.control import controller, hazards, state, switching, way_back
from daq_app.control.first_answer import FirstAnswer
from daq_app.control.modes import Mode
from daq_app.control.outputs import OutputState
from daq_app.control.supervision import Supervisor


class OldFault(NamedTuple):
    kind: Kind  # of the scenarios that should show it
    sign: str  # in the violation
    put_in: Callable[[], AbstractContextManager[Any]]


def _wrapped(owner: Any, name: str, wrapper: Callable[..., Any]) -> Callable[[], AbstractContextManager[Any]]:
    """`wrapper` is given the real function first."""

    @contextmanager
    def put_in() -> Iterator[None]:
        real = getattr(owner, name)
        with patch.object(owner, name, lambda *arguments, **keys: wrapper(real, *arguments, **keys)):
            yield

    return put_in


def _blind_to_noise(
    real: Any, first: FirstAnswer, time_s: float, seconds: float, trace: Any, *rest: Any
) -> None:
    if trace.noise < 0.2:
        real(first, time_s, seconds, trace, *rest)


def _holding_as_running(real: Any, rig: Any, now_state: state.State, *rest: Any) -> None:
    mode = Mode.RUNNING if now_state.mode is Mode.HOLDING else now_state.mode
    real(rig, replace(now_state, mode=mode), *rest)


OLD_FAULTS = {
    "a coarse input is never called stuck": OldFault(
        "sensor fault", "beyond the margin", _wrapped(Supervisor, "_against_forecast", lambda *_: None)
    ),
    "noise hides a detached sensor": OldFault(
        "sensor fault", "beyond the margin", _wrapped(FirstAnswer, "take", _blind_to_noise)
    ),
    "an off during a trip is forgotten": OldFault(
        "meddling",
        "came back",
        _wrapped(state, "_set", lambda real, rig, old, event: old if old.trip else real(rig, old, event)),
    ),
    "a value set by hand is restored after its trip": OldFault(
        "meddling",
        "more than its plan",
        _wrapped(state, "_tripped", lambda _, rig, old: state._interrupted(old)),
    ),
    "resuming works out the outputs in its own way": OldFault(
        "meddling",
        "rebuilt from the journal",
        _wrapped(
            world, "rebuilt", lambda real, rig, events: real(rig, [e for e in events if e.kind != "trip"])
        ),
    ),
    "a later step leaves out the wait for the pump": OldFault(
        "healthy", "before its pump", _wrapped(way_back, "_lead_in", lambda *_: [])
    ),
    "the watchdog is always fed": OldFault(
        "meddling", "watchdog was fed", _wrapped(controller, "left_to_fire", lambda *_: set())
    ),
    "a supply is not read back on reconnecting": OldFault(
        "meddling", "shut itself off", _wrapped(OutputState, "found", lambda *_, **__: None)
    ),
    "the pump stops with the heater": OldFault(
        "healthy", "pump", _wrapped(switching, "runs_on", lambda *_: False)
    ),
    "a hold leaves the heat on": OldFault(
        "healthy", "holding", _wrapped(switching, "switch", _holding_as_running)
    ),
    "every doubt is a trip": OldFault(
        "healthy",
        "did not finish",
        _wrapped(
            hazards,
            "_if_too_much",
            lambda _, rig, now_state, doubt, now: replace(doubt, kind=hazards.Kind.TRIP),
        ),
    ),
}


def first_to_show(fault: OldFault, seeds: Iterable[int]) -> Verdict | None:
    with fault.put_in():
        for verdict in (world.try_seed(seed) for seed in seeds if KINDS[seed % len(KINDS)] == fault.kind):
            found = [*verdict.violations, *([] if verdict.finished else ["did not finish"])]
            if any(fault.sign in text for text in found):
                return verdict
    return None
