"""How a sensor answers its heater: one heat capacity, one loss to the room, and a delay."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

LONGEST_DELAY_S = 300.0
_DELAYS_TRIED = 24
_AS_GOOD = 1.5  # times the least mean square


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


def fit_response(samples: Sequence[Sample], share_before: float, room: float, blur: float) -> Response | None:
    """Least squares on the energy balance, integrated so that noise averages out, for each of some delays.

    A long delay and a great loss can mimic no delay and none. Of the fits that are about as good as the best,
    the one that would get hottest is taken, as that is the safe way to be wrong. `share_before` is the power
    up to the first sample.
    """
    times, temperatures, heat, area = np.array(samples).T
    exposure = area - area[0] - room * (times - times[0])
    longest_s = min(0.8 * (times[-1] - times[0]), LONGEST_DELAY_S)
    fits = []
    for delay_s in (longest_s * np.linspace(0, 1, _DELAYS_TRIED) ** 2).tolist():
        early_s = np.minimum(times - delay_s - times[0], 0)
        arrived = np.interp(times - delay_s, times, heat) + share_before * early_s
        terms = np.column_stack([np.ones_like(times), arrived, -exposure])
        for used in (terms[:, :2], terms):
            found = np.linalg.lstsq(used, temperatures, rcond=None)[0]
            rate, loss = float(found[1]), float(found[2]) if len(found) > 2 else 0.0
            if rate > 0 and loss >= 0:  # nothing gains heat by being hot
                fits.append(
                    (float(np.mean((used @ found - temperatures) ** 2)), Response(rate, loss, delay_s, room))
                )
    if not fits:
        return None
    good_enough = _AS_GOOD * min(fits)[0] + (blur / 20) ** 2
    # Under a steady power every delay fits alike, so what is no more than rounding must not choose among them.
    ranked = [
        (float(f"{fit.loss / fit.rate:.3g}"), float(f"{error:.3g}"), fit.delay_s, fit)
        for error, fit in fits
        if error <= good_enough
    ]
    return min(ranked)[-1]
