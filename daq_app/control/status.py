"""What the technician is told of the outputs, the plan and the alarms."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from daq_app import words
from daq_app.control.ending import running_on
from daq_app.control.hazards import Hazard, Kind, of_kind
from daq_app.control.intent import Push
from daq_app.control.modes import Mode, why_refused
from daq_app.control.outputs import OutputState
from daq_app.control.plan import Outlook, PlanRunner
from daq_app.control.state import Pace, State
from daq_app.control.switching import Outputs
from daq_app.control.way_back import in_words
from daq_app.rig.model import Rig
from daq_app.rig.steps import Step

RUNNING_ON = "running on"
_QUIET_HOLD_S = 2.0


@dataclass(frozen=True)
class Status:
    mode: Mode = Mode.STARTING
    trip: str | None = None
    notice: str | None = None  # of a hold, a run-on or hurrying, which ends by itself
    alarms: Sequence[str] = ()
    question: str | None = None
    asks_consent: bool = False  # the question is whether to go on, after a trip or a crash
    plan: str | None = None
    plan_share: float = 0.0  # of its steps that are done
    plan_running: bool = False
    wait: Outlook | None = None  # what the plan's time left counts on, for the settling that is under way
    disturbed: bool = False  # since the last scan, which found the rig settled
    paused: bool = False
    hurry: bool = False
    outputs: Mapping[str, str] = field(default_factory=dict)  # what each is doing
    levels: Mapping[str, float] = field(default_factory=dict)  # each one's latest read-back
    pending: Collection[str] = ()  # outputs that are not, or not surely, where they were asked to be
    by_hand: Mapping[str, str] = field(default_factory=dict)  # as the technician last said that each was set
    tripped_by: Mapping[str, str] = field(default_factory=dict)  # each channel or output to blame, and why
    unsafe: Mapping[str, str] = field(default_factory=dict)  # each output that may be, and what to do


def status_of(
    rig: Rig,
    state: State,
    outputs: Outputs,
    found: Sequence[Hazard],
    runner: PlanRunner,
    warnings: Sequence[str],
    now: float,
) -> Status:
    asks_consent = state.pace is Pace.INTERRUPTED and not why_refused(state.mode, "continue")
    # A link that is back in a moment should send nobody running to a switch.
    just_held = state.mode is Mode.HOLDING and now - state.since_s < _QUIET_HOLD_S
    unsafe = [] if just_held else of_kind(found, Kind.UNSAFE)
    wait = runner.outlook()
    return Status(
        mode=state.mode,
        trip=state.trip,
        notice=_notice(rig, state, outputs, found, now),
        alarms=[*(one.text for one in unsafe), *warnings],
        question=_consent_question(rig, state, outputs, runner.plan.steps)
        if asks_consent
        else runner.question,
        asks_consent=asks_consent,
        plan=runner.progress(wait),
        wait=wait,
        tripped_by=state.tripped_by,
        unsafe={one.output: one.text for one in unsafe if one.output},
        by_hand={name: text for name, (_, text) in state.by_hand.items()},
        plan_share=runner.share_done,
        plan_running=state.plan is not None,
        paused=state.pace in (Pace.PAUSED, Pace.INTERRUPTED),
        hurry=state.hurry,
        outputs={name: _doing(output, state.mode, state.push) for name, output in outputs.items()},
        pending=[name for name, one in outputs.items() if not one.has_arrived],
        levels={
            name: one.commanded if one.output.by_hand else one.read_back for name, one in outputs.items()
        },
    )


def _consent_question(rig: Rig, state: State, outputs: Outputs, steps: Sequence[Step]) -> str:
    still_on = "".join(
        f"{name} is set by hand, and may still be at {words.setting(one.commanded, one.output.unit)}. "
        for name, one in outputs.items()
        if one.output.by_hand and one.is_on
    )
    return f"The run was interrupted. {still_on}Continuing will {in_words(rig, state, steps)}. Check the rig first."


def _notice(rig: Rig, state: State, outputs: Outputs, found: Sequence[Hazard], now: float) -> str | None:
    if state.mode is Mode.HOLDING and (doubts := of_kind(found, Kind.DOUBT)):
        limit = words.duration(rig.ride_through_s)
        return (
            f"HOLDING, with the heat cut: {doubts[0].text}. If that clears within {limit}, the run goes on."
        )
    if state.mode is Mode.ENDING and (names := running_on(rig, outputs, now)):
        return f"The heat is off. The run ends once {words.listing(names)} has run on, or when you stop it."
    return None


def _doing(state: OutputState, mode: Mode, push: Push | None) -> str:
    output, pid = state.output, state.pid
    if state.failure:
        return "not answering"
    if state.wanted != state.target:
        if state.is_on:
            return RUNNING_ON
        return "cut for the hold" if mode is Mode.HOLDING else f"waiting for {words.listing(output.needs)}"
    if push and push.output == output.name:
        return "hurrying"
    if pid and output.pid:
        return f"PID: {output.pid.channel} to {pid.set_point:g}"
    if state.commanded != state.target:
        return f"ramping to {words.setting(state.target, output.unit)}"
    if state.in_doubt:
        return "being set"
    if not state.is_on:
        return "safe"
    return "set by hand" if output.by_hand else "on"
