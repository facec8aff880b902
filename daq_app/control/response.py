"""How a sensor answers its heater: one heat capacity, one loss to the room, and a delay."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

LONGEST_DELAY_S = 300.0
_DELAYS_TRIED = 24


class Response(NamedTuple):
    rate: float  # K/s at full power, with nothing lost
    loss: float  # the share of its rise above the room that it loses in a second
    delay_s: float
    room: float

    def next(self, temperature: float, heat_s: float, seconds: float) -> float:
        """After `seconds`, in which it got as much heat as full power gives in `heat_s`."""
        half_lost = self.loss * seconds / 2
        rise = temperature - self.room
        return self.room + (rise * max(1 - half_lost, 0) + self.rate * heat_s) / (1 + half_lost)


class Sample(NamedTuple):
    time_s: float
    temperature: float
    heat_s: float  # all so far, in seconds of full power
    area: float  # under the temperature so far, in K·s

    def exposure_since(self, earlier: "Sample", room: float) -> float:
        """The area between the temperature and the room, to which the heat lost is proportional."""
        return self.area - earlier.area - room * (self.time_s - earlier.time_s)


def fit_response(samples: Sequence[Sample], room: float) -> Response | None:
    """Least squares on the energy balance, integrated so that noise averages out, for each of some delays."""
    times, temperatures, heat, area = np.array(samples).T
    exposure = area - area[0] - room * (times - times[0])
    longest_s = min(0.8 * (times[-1] - times[0]), LONGEST_DELAY_S)
    best, least_error = None, np.inf
    for delay_s in longest_s * np.linspace(0, 1, _DELAYS_TRIED) ** 2:
        terms = np.column_stack([np.ones_like(times), np.interp(times - delay_s, times, heat), -exposure])
        found = np.linalg.lstsq(terms, temperatures, rcond=None)[0]
        if found[2] < 0:  # nothing gains heat by being hot
            found = np.append(np.linalg.lstsq(terms[:, :2], temperatures, rcond=None)[0], 0.0)
        error = float(np.sum((terms @ found - temperatures) ** 2))
        if found[1] > 0 and error < least_error:
            best, least_error = Response(float(found[1]), float(found[2]), float(delay_s), room), error
    return best
