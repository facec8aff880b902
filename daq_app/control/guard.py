"""Puts each guarded reading to the interlocks and to the heaters' supervisors, and keeps what they find."""

import math
from collections.abc import Hashable, Mapping

from daq_app import words
from daq_app.control.hazards import Hazard, Kind
from daq_app.control.intent import setting_of
from daq_app.control.interlocks import Observation, Rule
from daq_app.control.outputs import OutputState
from daq_app.control.state import State
from daq_app.control.supervision import Drive, Supervisor
from daq_app.rig.model import Rig

STALE_AFTER_S = 1.8  # so that the heat is cut within two seconds of the last reading


class Guard:
    def __init__(self, rig: Rig, outputs: Mapping[str, OutputState], state: State, start_s: float) -> None:
        self.warnings: dict[object, str] = {}
        self.supervisors = {
            name: Supervisor(
                name,
                heating,
                _limit(rig, heating.channel),
                state.responses.get(name),
                state.doubted.get(name),
            )
            for name, output in rig.outputs.items()
            if (heating := output.heating)
        }
        self._outputs = outputs
        rules = [Rule(interlock, rig.units[interlock.channel]) for interlock in rig.interlocks]
        self._warning_rules = [rule for rule in rules if not rule.interlock.trips]
        self._trip_rules = [rule for rule in rules if rule.interlock.trips]
        self._found: dict[object, Hazard] = {}
        self._read_s = dict.fromkeys(rig.guarded, start_s)
        self._unread = set(rig.guarded)

    @property
    def ready(self) -> bool:
        """Until every guarded channel has been read, nothing may be switched on."""
        return not self._unread

    def next_deadline_s(self, now: float) -> float:
        """When the next reading will go stale."""
        deadlines = (read_s + STALE_AFTER_S for read_s in self._read_s.values())
        return min((at_s for at_s in deadlines if at_s > now + 1e-6), default=math.inf)

    def hazards(self, now: float) -> list[Hazard]:
        stale = [
            Hazard(
                Kind.DOUBT,
                name,
                f"{name} guards the rig and is stale: it has not been read for {now - read_s:.1f} s",
                read_s + STALE_AFTER_S,
                about=name,
            )
            for name, read_s in self._read_s.items()
            if now - read_s >= STALE_AFTER_S - 1e-6 and name not in self._found
        ]
        return [*self._found.values(), *stale]

    def observe(self, seen: Mapping[str, Observation], state: State, now: float) -> None:
        """Guarded values, as often as they are read."""
        for name, one in seen.items():
            self._unread.discard(name)
            lost = one.reason and not one.starting
            since_s = min(one.time_s, self._read_s[name] + STALE_AFTER_S)
            text = f"{name} guards the rig and has no reading: {one.reason}" if lost else None
            self._note(name, Kind.DOUBT, text, since_s)
            self._read_s[name] = one.time_s
        for rule in self._trip_rules:
            if reading := seen.get(rule.channel):
                text = rule.take(reading, self._outputs, now)
                self._note(rule, Kind.TRIP if rule.confirmed else Kind.DOUBT, text, reading.time_s)
        for name, supervisor in self.supervisors.items():
            if (reading := seen.get(supervisor.channel)) and math.isfinite(reading.value):
                self._supervise(self._outputs[name], supervisor, reading, state)
            elif not self._outputs[name].share:
                self._found.pop(supervisor, None)

    def observe_scan(self, seen: Mapping[str, Observation]) -> None:
        for rule in self._warning_rules:
            if text := rule.take(seen[rule.channel], self._outputs, seen[rule.channel].time_s):
                self.warnings[rule] = text
            else:
                self.warnings.pop(rule, None)

    def _supervise(
        self, heater: OutputState, supervisor: Supervisor, seen: Observation, state: State
    ) -> None:
        keys = heater.output
        others = [one for one in self._outputs.values() if one is not heater]
        set_points = [
            one.pid.set_point
            for one in self._outputs.values()
            if one.pid and one.output.pid and one.output.pid.channel == supervisor.channel
        ]
        drive = Drive(
            heater.heat_s(seen.time_s),
            heater.share,
            set_points[0] if set_points else math.nan,
            (
                *(_as_surroundings(one, state) for one in others),
                *(text for name, (_, text) in state.by_hand.items() if name != keys.name),
            ),
        )
        text = supervisor.take(seen.time_s, seen.value, drive)
        if text:
            text = f"{keys.name} is at {words.quantity(heater.level, keys.unit)}, but {supervisor.channel} {text}"
        self._note(supervisor, Kind.TRIP, text, seen.time_s)

    def _note(self, cause: str | Rule | Supervisor, kind: Kind, text: str | None, since_s: float) -> None:
        before = self._found.get(cause)
        if text:
            about = cause if isinstance(cause, str) else cause.channel
            self._found[cause] = Hazard(kind, cause, text, before.since_s if before else since_s, about=about)
        elif before:
            del self._found[cause]


def _as_surroundings(other: OutputState, state: State) -> Hashable:
    """Coarsely, as each change excuses a fall for a while, and a PID, a ramp or a push changes all the time."""
    if other.pid and other.output.heating:
        return "PID", other.pid.set_point
    pushed = (
        state.push and state.push.output == other.output.name and setting_of(state.intent, state.push.output)
    )
    wanted = pushed.change.value if pushed else other.wanted
    return "PID" if other.pid else wanted, round(3 * other.share)


def _limit(rig: Rig, channel: str) -> float:
    limits = (
        one.limit for one in rig.interlocks if (one.channel, one.kind, one.trips) == (channel, "above", True)
    )
    return min(limits, default=math.inf)
