"""What the technician is told of the outputs, the plan and the alarms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from daq_app import words
from daq_app.control.modes import Mode
from daq_app.control.outputs import OutputState


@dataclass(frozen=True)
class Status:
    mode: Mode = Mode.STARTING
    trip: str | None = None
    notice: str | None = None  # of a hold or a run-on, which ends by itself
    alarms: Sequence[str] = ()
    question: str | None = None
    asks_consent: bool = False  # the question is whether to go on, after a trip or a crash
    plan: str | None = None
    plan_share: float = 0.0  # of its steps that are done
    plan_running: bool = False
    paused: bool = False
    outputs: Mapping[str, str] = field(default_factory=dict)  # what each is doing
    levels: Mapping[str, float] = field(default_factory=dict)  # each one's latest read-back


def doing(state: OutputState, mode: Mode) -> str:
    output, pid = state.output, state.pid
    if state.failure:
        return "not answering"
    if state.wanted != state.target:
        if state.is_on:
            return "running on"
        return "cut for the hold" if mode is Mode.HOLDING else f"waiting for {words.listing(output.needs)}"
    if pid and output.pid:
        return f"PID: {output.pid.channel} to {pid.set_point:g}"
    if state.commanded != state.target:
        return f"ramping to {words.setting(state.target, output.unit)}"
    if state.in_doubt:
        return "being set"
    if not state.is_on:
        return "safe"
    return "set by hand" if output.by_hand else "on"
