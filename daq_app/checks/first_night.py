"""The tests before the first night: each output on and off, the trip, a lost sensor, and the watchdog."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, Protocol

from daq_app import words
from daq_app.checks.trials import Seen, Trials, silence_s
from daq_app.rig.changes import output_change, read_change
from daq_app.rig.model import Interlock, Output, Rig
from daq_app.rig.outputs import needed_first
from daq_app.rig.steps import Change
from sessions.records import Event
from sim_hardware.faults import Fault

ON_FOR_S = 10.0
_SHARE_OF_RANGE = 0.3  # of the volts, so a tenth of a heater's power
_RISE_K = 2.0
_LONGEST_RISE_S = 300.0
_TIME_TO_UNPLUG_S = 60.0
_BEFORE_FREEZING_S = 5.0
_LONGEST_RAMP_S = 60.0
_TRIES = 3
_SIMULATED_UNPLUGGING_S = 2.0
_WORTH_KEEPING = ("trip", "read-back", "refused", "device")

Verdict = Literal["passed", "FAILED", "not tested"]


class StoppedError(Exception):
    """The technician has stopped, or it is not safe to go on."""


class Technician(Protocol):
    def tell(self, text: str) -> None: ...

    def ask(self, question: str, *, or_else: str = "") -> bool | str:
        """Yes or no. With `or_else`, which says what else may be typed, it may be that text."""


@dataclass(frozen=True)
class Outcome:
    test: str
    verdict: Verdict
    detail: str
    events: Sequence[Event] = ()


Judgement = tuple[Verdict, str]


def driven(rig: Rig) -> list[Output]:
    return [rig.outputs[name] for name in needed_first(rig) if not rig.outputs[name].by_hand]


class FirstNight:
    def __init__(self, trials: Trials, technician: Technician) -> None:
        self._trials, self._rig, self._technician = trials, trials.rig, technician
        self._values = {output.name: _test_value(self._rig, output) for output in self._rig.outputs.values()}
        # Outputs that must be on too for it to have any effect, such as a bath's switch or a contactor.
        self._companions = {
            name: [f"{name}_on"] if f"{name}_on" in self._rig.outputs else [] for name in self._rig.outputs
        }
        self._events: list[Event] = []
        self._danger: str | None = None

    def outcomes(self) -> Iterator[Outcome]:
        """It stops at once if a load may be on when it should not be."""
        for title, test in self._tests():
            self._technician.tell(f"\n{title}")
            for tries_left in reversed(range(_TRIES)):
                self._events = []
                verdict, detail = test()
                yield Outcome(title, verdict, detail, self._events)
                if self._danger:
                    raise StoppedError(self._danger)
                if verdict != "FAILED" or not tries_left or not self._technician.ask("Try that again?"):
                    break

    def _tests(self) -> Iterator[tuple[str, Callable[[], Judgement]]]:
        rig, outputs = self._rig, driven(self._rig)
        switches = {name for names in self._companions.values() for name in names}
        loads = [one for one in outputs if one.name not in {*rig.coolers, *switches}]
        heaters = [one for one in loads if one.gives_heat or "heat" in one.name.lower()] or loads
        for output in outputs:
            yield f"{output.name} at its safe value", partial(self._at_rest, output)
        for output in outputs:
            yield f"{output.name} on and off", partial(self._on_and_off, output)
        for output in heaters:
            yield f"A limit cuts {output.name}", partial(self._trip, output)
            yield f"A lost sensor cuts {output.name}", partial(self._lost_sensor, output)
        for output in outputs:
            if output.terminal.watchdog:
                yield f"The watchdog cuts {output.name}", partial(self._watchdog, output)
        for device in dict.fromkeys(output.device for output in outputs):
            yield f"{device} restarts safely", partial(self._restart, device)
        for output in heaters:
            yield f"A thermal cut-out protects {output.name}", partial(self._cut_out, output)

    def _at_rest(self, output: Output) -> Judgement:
        question = (
            f"thermorig has set {output.name} to {_text(output, output.safe)}. Measure at the load. Is it so?"
        )
        if self._technician.ask(question):
            return "passed", "the technician confirms it"
        return self._is_dangerous(output, "at its safe value")

    def _on_and_off(self, output: Output) -> Judgement:
        if not (changes := self._agreed(output, f"for {ON_FOR_S:g} s. Measure at the load while it is on.")):
            return _DECLINED
        ramp_s = min(abs(changes[-1].value - output.safe) / output.ramp, _LONGEST_RAMP_S)
        seen = self._note(self._trials.switch_on(changes, ramp_s + ON_FOR_S))
        if failure := self._spoilt(seen):
            return failure
        came_on = self._technician.ask(f"Did {output.name} go to {_text(output, seen.read_back)}?")
        if not self._technician.ask(f"Is it back at {_text(output, output.safe)} now?"):
            return self._is_dangerous(output, "after it was switched off")
        read_back = f"it read back {_text(output, seen.read_back)}"
        if not came_on:
            return (
                "FAILED",
                f"{read_back}, but the load did not follow. Check its wiring, supply and regulator.",
            )
        return "passed", f"{read_back}, and the technician saw it go on and off"

    def _trip(self, output: Output) -> Judgement:
        if (limit := _limit_for(self._rig, output)) is None:
            return "FAILED", 'no temperature limit guards it. Add one of [[interlocks]], with "above".'
        channel = limit.channel
        how = (
            f"until {channel} has risen by {_RISE_K:g} K, which stands for its limit, or for "
            f"{words.duration(_LONGEST_RISE_S)} at most."
        )
        if not (changes := self._agreed(output, how)):
            return _DECLINED
        start = self._note(self._trials.look()).values.get(channel, math.nan)
        if math.isnan(start):
            return "FAILED", f"{channel} has no reading. Check its wires."
        near = min(start + _RISE_K, limit.limit)
        lowered = replace(
            limit, limit=near, rule=f"{channel} above {words.quantity(near, 'degC')}", delay_s=0.0
        )
        rig = replace(self._rig, interlocks=[lowered, *self._rig.interlocks])
        seen = self._note(self._trials.switch_on(changes, _LONGEST_RISE_S, rig=rig))
        if seen.came_on and not seen.trip and not seen.not_safe:
            rise = words.quantity(seen.values.get(channel, math.nan) - start, "K")
            return "FAILED", (
                f"{channel} changed by only {rise}. Check that it is on what {output.name} heats, "
                "or try a higher value."
            )
        return self._cut_by(output, seen, lowered.rule)

    def _lost_sensor(self, output: Output) -> Judgement:
        if (limit := _limit_for(self._rig, output)) is None:
            return "not tested", "no temperature limit guards it"
        lost = self._rig.inputs_of([limit.channel])[0]
        sensor = lost.name
        how = f"for {_TIME_TO_UNPLUG_S:g} s at most. While it is on, unplug the sensor {sensor}."
        if not (changes := self._agreed(output, how)):
            return _DECLINED
        seen = self._note(
            self._trials.switch_on(
                changes, _TIME_TO_UNPLUG_S, once_on=partial(self._simulate_unplugging, sensor)
            )
        )
        if self._trials.bench:  # until the simulated sensor is back
            self._trials.clock.wait(self._trials.clock.now() + 2 * _SIMULATED_UNPLUGGING_S, threading.Event())
        if seen.came_on and not seen.trip and not seen.not_safe:
            judgement: Judgement = (
                "FAILED",
                (
                    f"nothing was noticed. If {sensor} was unplugged, its input floats at a value that can be "
                    'believed: fit a pull-up resistor, or narrow its "expect".'
                ),
            )
        else:
            guards = [name for name in self._rig.guarded if lost in self._rig.inputs_of([name])]
            judgement = self._cut_by(output, seen, *(f"{name} guards the rig and has no" for name in guards))
        while not (self._danger or self._technician.ask(f"Plug {sensor} back in. Is that done?")):
            pass
        return judgement

    def _watchdog(self, output: Output) -> Judgement:
        how = (
            f"for {_BEFORE_FREEZING_S:g} s, and then act as a frozen PC for {silence_s(self._rig, output):g} s. "
            "NO INTERLOCK works in that time, so stay by the rig."
        )
        if not (changes := self._agreed(output, how)):
            return _DECLINED
        seen = self._note(self._trials.switch_on(changes, _BEFORE_FREEZING_S, freeze=True))
        if failure := self._spoilt(seen):
            return failure
        found = seen.after_silence
        remedy = f"Do not leave it on unattended. Check the firmware of {output.device}."
        if (
            not isinstance(found, str)
            and output.terminal.miss(output.regulator.command(output.safe), found) > output.terminal.step
        ):
            return "FAILED", f"it was still at {_text(output, output.regulator.value(found))}. {remedy}"
        if not self._technician.ask(
            f"Did {output.name} go off by itself, some seconds before this question?"
        ):
            return "FAILED", f"the technician did not see it go off. {remedy}"
        # A safe read-back is no evidence: where a driver cannot see the watchdog's work, it assumes it.
        return "passed", f"the technician saw {output.device} cut it"

    def _restart(self, device: str) -> Judgement:
        loads = words.listing([output.name for output in driven(self._rig) if output.device == device])
        if not self._technician.ask(
            f"You are to switch {device} off and on while you watch {loads}, which may come on as it starts. Go ahead?"
        ):
            return _DECLINED
        stayed = self._technician.ask(f"Do that now, and wait until it has started. Did {loads} stay off?")
        if not_safe := self._trials.make_safe():
            self._danger = " ".join(not_safe)
            return "FAILED", self._danger
        if not stayed:
            return "FAILED", (
                "a load comes on after a power cut. Change what the device does as it starts, or wire its relay "
                "as the manual shows."
            )
        return "passed", "the technician saw nothing come on"

    def _cut_out(self, output: Output) -> Judgement:
        if self._technician.ask(f"Is a thermal cut-out wired into the circuit of {output.name} itself?"):
            return "passed", "the technician says so"
        why = (
            "a relay or a triac can fail closed"
            if output.terminal.watchdog
            else "it stays on if the PC fails"
        )
        return "FAILED", f"{why}. Fit a cut-out before you leave it on."

    def _agreed(self, output: Output, how: str) -> list[Change]:
        """What is to be switched on, if the technician says yes."""
        while True:
            needed = _needed_by(self._rig, output, self._companions[output.name])
            changes = [
                output_change(one, self._values[one.name], _text(one, self._values[one.name]))
                for one in (*needed, output)
            ]
            first = "".join(f"{change.instruction} first. " for change in changes if change.instruction)
            settings = words.listing([f"{one.name} to {one.text}" for one in changes if not one.instruction])
            after = "".join(f" {one.name} then runs on for a time." for one in needed if one.run_on_s)
            answer = self._technician.ask(
                f"{first}thermorig will set {settings}, {how}{after} Go ahead?",
                or_else=_other_answers(self._rig, output),
            )
            if isinstance(answer, bool):
                return changes if answer else []
            if answer in self._rig.outputs and answer != output.name:
                self._companions[output.name].append(answer)
                continue
            try:
                value = read_change(self._rig, output.name, answer).value
                if value == output.safe:
                    raise ValueError("that is its safe value, which would show nothing.")
                self._values[output.name] = value
            except ValueError as error:
                self._technician.tell(f"{answer}: {error}")

    def _note(self, seen: Seen) -> Seen:
        self._events += [event for event in seen.events if event.kind.startswith(_WORTH_KEEPING)]
        if seen.not_safe:
            self._danger = " ".join(seen.not_safe)
        elif seen.interrupted:
            raise StoppedError("You stopped the tests. Every output is safe.")
        return seen

    def _spoilt(self, seen: Seen) -> Judgement | None:
        if seen.not_safe:
            return "FAILED", " ".join(seen.not_safe)
        if seen.trip:
            return "FAILED", f"the rig tripped: {seen.trip}"
        return None if seen.came_on else ("FAILED", "it never came on. Check what it needs, and the guards.")

    def _cut_by(self, output: Output, seen: Seen, *causes: str) -> Judgement:
        if seen.not_safe or not (seen.came_on and (seen.trip or "").startswith(causes)):
            return self._spoilt(seen) or ("FAILED", "the rig did not trip")
        if math.isnan(seen.cut_s):
            return "FAILED", f"the rig tripped, but was slow to make {output.name} safe. Check its link."
        if not self._technician.ask(f"The rig tripped: {seen.trip}. Is {output.name} off now?"):
            return self._is_dangerous(output, "after a trip")
        return "passed", f"{seen.trip}. It was safe within {max(math.ceil(seen.cut_s - seen.trip_s), 1)} s"

    def _is_dangerous(self, output: Output, when: str) -> Judgement:
        self._danger = f"SWITCH {output.name} OFF BY HAND NOW. Nothing more is tested until that is mended."
        if not output.terminal.can_release:
            hint = f'Check that it is wired to {output.read_back.raw_name}, and its "regulator".'
        elif output.active_low:
            hint = 'If its relay is wired from the line to ground, remove active = "low".'
        else:
            hint = 'If its relay is wired from VS to the line, low is on: add active = "low".'
        return "FAILED", f"the load is not safe {when}. {hint}"

    def _simulate_unplugging(self, sensor: str) -> None:
        if bench := self._trials.bench:
            start_s = self._trials.clock.now() + _SIMULATED_UNPLUGGING_S
            bench.faults.add(Fault(sensor, "no-reading", 0.0, start_s, _SIMULATED_UNPLUGGING_S))


_DECLINED: Judgement = "not tested", "the technician said no"


def _test_value(rig: Rig, output: Output) -> float:
    """A pump that a heater needs runs at full speed."""
    far_end = output.high if output.high - output.safe >= output.safe - output.low else output.low
    if any(output.name in one.needs for one in rig.outputs.values()):
        return output.high if output.safe != output.high else (output.low + output.high) / 2
    if output.terminal.kind == "switch":
        return far_end
    return float(f"{output.safe + _SHARE_OF_RANGE * (far_end - output.safe):.4g}")


def _other_answers(rig: Rig, output: Output) -> str:
    answers = [] if output.terminal.kind == "switch" else [f"another value for {output.name}"]
    if len(rig.outputs) > 1 + len(output.needs):
        answers.append("the name of an output that must be on too")
    return ", or ".join(answers)


def _needed_by(rig: Rig, output: Output, companions: Sequence[str]) -> list[Output]:
    names = {*output.needs, *companions}
    for name in reversed(needed_first(rig)):
        names |= set(rig.outputs[name].needs if name in names else ())
    return [rig.outputs[name] for name in needed_first(rig) if name in names - {output.name}]


def _limit_for(rig: Rig, output: Output) -> Interlock | None:
    """That of the temperature which it heats, if there is one."""
    limits = [
        one
        for one in rig.interlocks
        if one.trips
        and one.kind == "above"
        and rig.units[one.channel] == "degC"
        and (not one.while_on or output.name in one.while_on)
        and one.channel not in rig.outputs
    ]
    heated = output.heating.channel if output.heating else None
    return min(limits, key=lambda one: one.channel != heated, default=None)


def _text(output: Output, value: float) -> str:
    if output.terminal.kind == "switch" and output.unit == "1":
        return '"on"' if value == output.high else '"off"'
    return words.setting(float(f"{value:.4g}"), output.unit)
