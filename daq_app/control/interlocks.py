"""The rules that watch the rig. Each says, in words and with its values, how it is being broken."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from statistics import linear_regression
from typing import NamedTuple

from daq_app import words
from daq_app.control.outputs import OutputState
from daq_app.rig.model import Interlock

_MOST_SAMPLES = 60
_FALL_WITH_THE_CUT = ("W", "A", "V")
_AGAIN_WITHIN_S = 60.0
_LONGEST_REST_S = 300.0  # of a heater that its PID or a plan keeps switching on again
_NEXT_SAMPLE_S, _SAME_SAMPLE_S = 0.3, 0.9


class Observation(NamedTuple):
    time_s: float
    value: float
    reason: str | None = None  # why the value is NaN
    starting: bool = False  # it is NaN only because a meter's first pulses are still being timed
    last_pulse_s: float = math.nan  # or when the watch for pulses began
    at_most: float = math.inf  # the flow that the silence since then allows


class Recent:
    """Samples over a span of time, thinned so that their number is bounded."""

    def __init__(self, span_s: float) -> None:
        self.span_s = span_s
        self.samples: deque[tuple[float, ...]] = deque()

    def add(self, time_s: float, *values: float) -> None:
        samples = self.samples
        if len(samples) > 1 and samples[-1][0] - samples[-2][0] < self.span_s / _MOST_SAMPLES:
            samples.pop()
        samples.append((time_s, *values))
        while len(samples) > 2 and time_s - samples[1][0] >= self.span_s:
            samples.popleft()

    def covers(self, seconds: float) -> bool:
        return self.samples[-1][0] - self.samples[0][0] >= 0.95 * seconds


class Rule:
    def __init__(self, interlock: Interlock, unit: str) -> None:
        self.channel = interlock.channel
        self.interlock = interlock
        self._unit = unit
        self._armed_s: float | None = None
        self._waited_s = 0.0  # in vain, up to the last reading for which it was armed
        self._well_s = -math.inf  # when there was last a pulse, or a reading within the limit
        self._recent = Recent(interlock.over_s)
        self.confirmed = False
        self._noticed_s = -math.inf
        self._first: tuple[float, float] | None = None  # when it was noticed to be broken, and the value

    def take(self, seen: Observation, outputs: Mapping[str, OutputState], now: float) -> str | None:
        """Returns how this reading breaks it, if it does."""
        text = self._breach(seen, outputs)
        if text is None:
            self._first, self.confirmed = None, False
        elif self._first is None:
            self._first = now, seen.value
            # The cut clears such a reading, so what confirms it is that it comes back with the heat.
            if self.interlock.kind == "above" and self._unit in _FALL_WITH_THE_CUT:
                self.confirmed, self._noticed_s = now - self._noticed_s < _AGAIN_WITHIN_S, now
        else:  # a slow meter, or another device's part of a formula, may bring the same sample again
            noticed_s, value = self._first
            self.confirmed |= seen.time_s - noticed_s >= (
                _SAME_SAMPLE_S if seen.value == value else _NEXT_SAMPLE_S
            )
        return text

    def _breach(self, seen: Observation, outputs: Mapping[str, OutputState]) -> str | None:
        rule = self.interlock
        # The first reading that breaks a rule cuts the heat, which must not excuse the second.
        awaits_next = self._first is not None and not self.confirmed
        in_play = awaits_next or not rule.while_on or any(outputs[name].is_on for name in rule.while_on)
        if in_play:
            self._armed_s = seen.time_s - self._waited_s if self._armed_s is None else self._armed_s
        else:
            self._rest([outputs[name] for name in rule.while_on], seen)
        found = self._found(seen)
        if in_play and self._armed_s is not None:
            self._note_wait(seen, self._armed_s, broken=found is not None)
        if not (found and in_play) or self._armed_s is None or seen.time_s - self._armed_s < rule.delay_s:
            return None
        return f"{rule.rule}: {found}"

    def _rest(self, outputs: Sequence[OutputState], seen: Observation) -> None:
        """If each touch of zero began the rule's wait again, a PID or a plan could heat all night with no water.

        Under a PID the wait goes on. Under a plan it only stands still, as that may have stopped the pump too.
        """
        outputs = [] if self._unit in _FALL_WITH_THE_CUT else outputs
        resting = [one for one in outputs if seen.time_s - one.on_until_s < _LONGEST_REST_S]
        if not any(one.is_regulated and one.output.gives_heat for one in resting):
            self._armed_s = None
        if not any(one.is_under_a_plan or one.target != one.output.safe for one in resting):
            self._waited_s = 0.0
        if self.interlock.kind == "no flow" and seen.last_pulse_s > self._well_s:  # as the pump ran on
            self._waited_s = 0.0

    def _note_wait(self, seen: Observation, armed_s: float, *, broken: bool) -> None:
        if self.interlock.kind == "no flow":
            self._well_s = max(self._well_s, seen.last_pulse_s)
        elif not (broken or seen.reason):
            self._well_s = seen.time_s
        self._waited_s = seen.time_s - max(armed_s, self._well_s)

    def _found(self, seen: Observation) -> str | None:
        rule, unit = self.interlock, self._unit
        if rule.kind == "no flow":
            quiet_s = seen.time_s - max(seen.last_pulse_s, self._armed_s or 0.0)
            return f"none has come for {quiet_s:.0f} s" if quiet_s >= rule.limit else None
        if rule.kind == "rising":
            if math.isnan(seen.value):
                return None
            self._recent.add(seen.time_s, seen.value)
            if not self._recent.covers(rule.over_s):
                return None
            samples = list(self._recent.samples)
            slope = _slope(samples)
            # One wild reading must not end a night's run, so the rise has to hold without any one of them.
            without_one = (_slope(samples[:at] + samples[at + 1 :]) for at in range(len(samples)))
            if not slope > rule.limit or (len(samples) > 2 and min(without_one) <= rule.limit):
                return None
            rise = words.quantity(60 * slope, words.difference_unit(unit))
            return f"it rose by {rise} a minute, to {words.quantity(seen.value, unit)}"
        if rule.kind == "below" and seen.starting and seen.at_most < rule.limit:
            return f"it is under {words.quantity(seen.at_most, unit)}"
        broken = seen.value > rule.limit if rule.kind == "above" else seen.value < rule.limit
        return f"it read {words.quantity(seen.value, unit)}" if broken else None


def _slope(samples: Sequence[tuple[float, ...]]) -> float:
    return linear_regression(*zip(*samples, strict=True)).slope
