"""A PID controller, and the gains that a step test suggests for it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from daq_app.control.trace import Despiker, Noise
from daq_app.rig.model import Output, Pid

_DERIVATIVE_FILTER = 8  # the slope is smoothed over this fraction of the derivative time
_SLACK_SIGMAS = 3
_UNWINDING = 4  # a demand beyond the limits fades over this fraction of the integral time
_LONGEST_STEP_S = 2.0  # an error is not integrated over a gap in the readings
_LEAST_RESPONSE = 10  # times the noise


def power_share(output: Output, value: float) -> float:
    """How far the output is from off to full, in terms of what it does to the rig."""
    power = 2 if output.square_law and output.low >= 0 else 1
    return float((value**power - output.low**power) / (output.high**power - output.low**power))


def value_for(output: Output, share: float) -> float:
    power = 2 if output.square_law and output.low >= 0 else 1
    value = output.low**power + min(max(share, 0.0), 1.0) * (output.high**power - output.low**power)
    return min(max(math.sqrt(value) if power == 2 else value, output.low), output.high)


class PidLoop:
    """It starts from where the output is, so it does not bump, and stops integrating once that can do no more.

    The proportional and derivative terms act on the measurement alone, so a new set point gives no kick.
    The demand may pass the output's limits, so that what noise or a wild reading takes away it also gives back.
    """

    def __init__(self, output: Output, gains: Pid, present: float) -> None:
        self.set_point = math.nan
        self.value = present
        self._output = output
        self._gains = gains
        self._demand = power_share(output, present)  # without the derivative term
        self._despiker, self._noise = Despiker(), Noise()
        self._last: tuple[float, float] | None = None
        self._slope = 0.0

    def take(self, time_s: float, reading: float, present: float) -> None:
        """`present` is where the output has got to, which a ramp may keep behind `value`."""
        gains, measured = self._gains, self._despiker.take(reading)
        self._noise.take(reading, abs(gains.band) / 20)
        if math.isnan(measured) or (self._last and time_s <= self._last[0]):
            return
        last, self._last = self._last, (time_s, measured)
        if last is None:
            return
        seconds, rise = time_s - last[0], measured - last[1]
        smoothing_s = gains.derivative_s / _DERIVATIVE_FILTER
        self._slope += (rise - self._slope * seconds) / (seconds + smoothing_s)
        if (
            gains.derivative_s
        ):  # no more than full power either way, or a jump and its return would not cancel
            steepest = abs(gains.band) / gains.derivative_s
            self._slope = min(max(self._slope, -steepest), steepest)
        self._demand -= rise / gains.band

        reach = power_share(self._output, present)
        amplified = 1 + gains.derivative_s / (seconds + smoothing_s)
        slack = _SLACK_SIGMAS * self._noise.sigma * amplified / abs(gains.band)
        low = (reach if present > self.value else 0.0) - slack
        high = (reach if present < self.value else 1.0) + slack
        seconds = min(seconds, _LONGEST_STEP_S)
        push = (self.set_point - measured) * seconds / (gains.integral_s * gains.band)
        self._demand = min(max(self._demand + push, min(low, self._demand)), max(high, self._demand))
        excess = self._demand - min(max(self._demand, low), high)
        self._demand -= excess * min(_UNWINDING * seconds / gains.integral_s, 1.0)
        self.value = value_for(self._output, self._demand - gains.derivative_s * self._slope / gains.band)


class Proposal(NamedTuple):
    time_constant_s: float
    dead_time_s: float
    band: float  # negative if the output lowers the channel
    integral_s: float


def propose_gains(times: Sequence[float], values: Sequence[float], share_step: float) -> Proposal | None:
    """Smith's two-point fit of a lag and a dead time, then Skogestad's rules. None if too little happened."""
    if len(values) < 10 or share_step == 0:
        return None
    t, y = np.array(times) - times[0], np.array(values) - values[0]
    response = float(np.median(y[-5:]))
    if abs(response) <= _LEAST_RESPONSE * float(np.std(y[-5:])):
        return None
    early, late = np.interp([0.283, 0.632], np.maximum.accumulate(y / response), t)
    time_constant = max(1.5 * float(late - early), 1.0)
    dead_time = max(float(late) - time_constant, 0.0)
    horizon = max(2 * dead_time, time_constant / 8, 4.0)  # the dead time, and the response asked of the loop
    band = response / share_step * horizon / time_constant
    return Proposal(time_constant, dead_time, band, min(time_constant, 4 * horizon))
