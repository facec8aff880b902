"""All that a run must remember to be controlled, as a pure function of its journalled events.

Live control, continuing after a trip, `--resume` and `--from-step` all get their outputs from `after`.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import partial, reduce
from typing import Any

from daq_app.control import intent as intents
from daq_app.control.intent import HAND, PLAN, Intent, Push, Setting
from daq_app.control.modes import Mode, mode_after
from daq_app.control.response import Response
from daq_app.rig.changes import output_change
from daq_app.rig.model import Rig
from daq_app.rig.steps import Change
from sessions.records import Event

HOLDS_COUNT_FOR_S = 3600.0
_NO_PLAN = "(resume)"  # in journals that have no "running" events, this stands for putting the outputs back

_END_A_PUSH = ("push-over", "set", "safe", "plan", "step", "timeout", "averaging", "warning")


class Pace(Enum):
    GOING = auto()
    PAUSED = auto()  # with the outputs as they are
    RETAKING = auto()  # paused for a point to be taken again, after which it goes on by itself
    INTERRUPTED = auto()  # continuing puts the outputs back first


@dataclass(frozen=True)
class State:
    mode: Mode = Mode.STARTING
    since_s: float = 0.0  # when that mode began
    trip: str | None = None  # until it is acknowledged, even once the run is ending
    tripped_by: Mapping[str, str] = field(default_factory=dict)  # each channel or output to blame, and why
    holds: tuple[float, ...] = ()  # when each began, over the last hour
    intent: Intent = ()
    planned: Mapping[str, Setting] = field(default_factory=dict)  # where a trip takes each output back to
    by_hand: Mapping[str, tuple[Any, str]] = field(default_factory=dict)  # each value, and as it was written
    plan: str | None = None  # while one is under way
    step: int = 0
    step_is_set: bool = False  # it has set its output, and only waits for that to get there
    pace: Pace = Pace.GOING
    responses: Mapping[str, Response] = field(default_factory=dict)  # how each heater's sensor has answered
    doubted: Mapping[str, float | None] = field(default_factory=dict)  # what each has yet to rise from
    hurry: bool = False  # until the plan ends or the rig trips
    push: Push | None = None


def rebuilt(rig: Rig, events: Iterable[Event]) -> State:
    return reduce(partial(after, rig), events, State())


def after(rig: Rig, state: State, event: Event) -> State:
    state = _after(rig, state, event)
    goes_on = state.hurry and state.mode is Mode.RUNNING and state.pace is Pace.GOING
    return replace(state, push=None) if state.push and (event.kind in _END_A_PUSH or not goes_on) else state


def _after(rig: Rig, state: State, event: Event) -> State:
    data = event.data
    if (mode := mode_after(state.mode, event.kind)) is not state.mode:
        state = replace(state, mode=mode, since_s=event.time_s)
    match event.kind:
        case "set":
            return _set(rig, state, event)
        case "asked":
            state = _with(rig, state, _setting(rig, state, event), planned=True)
            return state if state.mode is Mode.STARTING else _interrupted(state)
        case "safe" if state.plan is None:
            return replace(state, intent=(), planned={}, pace=Pace.GOING)
        case "hold":
            recent = (start_s for start_s in state.holds if event.time_s - start_s < HOLDS_COUNT_FOR_S)
            return replace(state, holds=(*recent, event.time_s))
        case "trip":
            why = event.text.removeprefix("TRIPPED: ")
            blamed = {data["about"]: why, **state.tripped_by} if data.get("about") else state.tripped_by
            return _tripped(rig, replace(state, trip=state.trip or why, tripped_by=blamed, hurry=False))
        case "acknowledged":
            return replace(state, trip=None, tripped_by={}, holds=())
        case "ending":
            return _interrupted(state) if state.plan else replace(state, intent=(), pace=Pace.GOING)
        case "gap" if data.get("cue", {}).get("resumed"):
            mode = Mode.TRIPPED if state.trip else Mode.AWAITING_CONSENT
            return _interrupted(replace(state, mode=mode, since_s=event.time_s))
        case "continued":
            return replace(state, pace=Pace.GOING)
        case "paused" if state.pace is not Pace.INTERRUPTED:
            return replace(state, pace=Pace.RETAKING if data.get("retake") else Pace.PAUSED)
        case "plan" | "step":
            return _plan_moved(rig, state, data)
        case "hurry":
            return replace(state, hurry=data.get("on", state.hurry))
        case "push":
            return replace(state, push=Push(data["name"], data["value"]))
        case "response":
            state = replace(state, doubted={**state.doubted, data["name"]: data.get("doubted_at")})
            return replace(state, responses={**state.responses, data["name"]: Response(*data["response"])})
    return state


def _setting(rig: Rig, state: State, event: Event) -> Setting:
    name, value = event.data["name"], event.data["value"]
    text = event.data.get("text") or event.data["cue"]["text"]
    if name in rig.outputs:
        change = output_change(rig.outputs[name], value, text)
    else:
        change = Change("set point", name, value, text)
    by = event.data.get("by") or event.text.rpartition(" by ")[2]
    step = state.step if state.plan else -1
    return Setting(rig.output_for(change).name, change, by, step, in_force=event.kind == "set")


def _set(rig: Rig, state: State, event: Event) -> State:
    name, cue = event.data["name"], event.data["cue"]
    by_hand = cue.get("by_hand") or (name in rig.outputs and rig.outputs[name].by_hand)
    if by_hand:
        state = replace(state, by_hand={**state.by_hand, name: (event.data["value"], cue["text"])})
    if cue.get("by_hand") or (by_hand and state.trip):
        return state  # turning a variac down for an alarm is no change of mind
    setting = _setting(rig, state, event)
    for_an_alarm = by_hand and state.mode is Mode.HOLDING and setting.by != PLAN
    if for_an_alarm and intents.switches_off(rig.outputs[name], setting.change):
        asked_back = (replace(one, in_force=False) if one.output == name else one for one in state.intent)
        return replace(state, intent=tuple(asked_back))
    # Events with no "by" came after their plan had started, whoever had asked for them.
    planned = setting.by == PLAN or ("by" not in event.data and setting.by in ("--set", HAND))
    steps = rig.plans.get(state.plan or "", ())
    if planned and steps and steps[state.step] == setting.change:
        state = replace(state, step_is_set=True)
    return _with(rig, state, setting, planned=planned)


def _with(rig: Rig, state: State, setting: Setting, *, planned: bool) -> State:
    state = replace(state, intent=intents.with_setting(rig, state.intent, setting))
    return replace(state, planned={**state.planned, setting.output: setting}) if planned else state


def _interrupted(state: State) -> State:
    pace = Pace.INTERRUPTED if state.plan or state.intent else Pace.GOING
    return replace(state, intent=intents.set_aside(state.intent), pace=pace)


def _tripped(rig: Rig, state: State) -> State:
    """What a person had set may be what tripped the rig, so a plan goes back to its own values.

    An output that has been switched off stays off. A fan or the like, which the plan leaves to people, stays on.
    """
    if state.plan is None:
        return replace(state, intent=(), planned={}, pace=Pace.GOING)
    steps = rig.plans.get(state.plan, ())
    set_by_plan = {rig.output_for(change).name for _, change in intents.output_changes(steps)}
    kept = []
    for setting in state.intent:
        output = rig.outputs[setting.output]
        if planned := state.planned.get(output.name):
            if not intents.switches_off(output, planned.change):
                kept.append(replace(planned, since_step=setting.since_step))
        elif not (output.name in set_by_plan or output.gives_heat):
            kept.append(setting)
    return _interrupted(replace(state, intent=intents.supported(rig, tuple(kept))))


def _plan_moved(rig: Rig, state: State, data: Mapping[str, Any]) -> State:
    name = data.get("plan")
    if name is None and state.plan and ("step" in data or "aborted" in data):
        state = replace(state, plan=None, step=0, step_is_set=False, hurry=False)
        return replace(state, pace=Pace.GOING, intent=(), planned={})
    if name is None or name == _NO_PLAN:
        return state
    if name != state.plan:
        state = _plan_started(rig, state, name, data["step"])
    return replace(state, step=data["step"], step_is_set=False) if data["step"] != state.step else state


def _plan_started(rig: Rig, state: State, name: str, first: int) -> State:
    """From a later step, the outputs are to be as the earlier steps would have left them."""
    own = state.intent if state.mode is Mode.STARTING else intents.in_force(state.intent)
    own = tuple(replace(setting, since_step=-1) for setting in own)
    if (
        state.mode is Mode.STARTING
    ):  # an "off" is no part of an intent, but must outlast the earlier steps too
        own += tuple(
            one for one in state.planned.values() if intents.switches_off(rig.outputs[one.output], one.change)
        )
    earlier = [
        Setting(rig.output_for(change).name, change, PLAN, place, in_force=False)
        for place, change in intents.output_changes(rig.plans.get(name, ())[:first])
    ]
    untouched = [setting for setting in own if setting.output not in {one.output for one in earlier}]
    state = replace(state, plan=name, pace=Pace.GOING, intent=(), planned={})
    for setting in (*untouched, *earlier, *own):  # the plan gives the order, and the command line the value
        state = _with(rig, state, setting, planned=True)
    return state
