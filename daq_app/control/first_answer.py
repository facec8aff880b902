"""Until a rig has been seen to answer its heater, it is held to the slowest answer that its keys allow."""

import math
from collections import deque

from daq_app.control.trace import Trace
from daq_app.rig.model import Heating

_LEAST_SHARE = 0.03  # of full power: less may give too little to see, however long it lasts
_SIGMAS = 2.5
_LEAST_SEEN_K = 0.1
_DRIFT_K_PER_S = 3e-4  # of the room, or of a load that is not quite at its temperature
_WARMEST_ROOM_DEGC = 26.0
_SURELY_WARM_DEGC = 35.0
_WARM_START_K = 40.0  # a load that starts this far above that may need nearly all of the power to stay there
_MOST_HOLDING_SHARE = 0.9


class FirstAnswer:
    def __init__(self, heating: Heating, time_s: float) -> None:
        self.flat_s = 0.0  # for how long it has failed to rise, once that is sure
        self._heating = heating
        self._lead_s = heating.within_s / 3  # for the heat to reach the sensor
        self._start = _Mean()  # of the readings before any heat
        self._lowest, self._fell_at_share = math.inf, 0.0  # and the last under which it was seen to fall
        self._heated_s = self._highest_s = math.inf
        self._highest, self._raised_by = -math.inf, 0.0  # the most power under which it has been seen to rise
        self._recent = math.nan
        self._recent_weight = 1.0
        self._since_s = self._powered_s = time_s
        self._on_its_way: deque[tuple[float, float]] = deque()  # heat, in seconds of full power, by its time
        self._arrived_s = 0.0
        self._baseline = _Mean()

    def take(self, time_s: float, seconds: float, trace: Trace, share: float, held: bool) -> None:
        """`share` is the power since the last reading. `held` is whether a PID has it at its set point."""
        heating = self._heating
        weight = self._recent_weight = max(
            self._recent_weight / (1 + self._recent_weight), min(2 * seconds / self._lead_s, 1)
        )
        self._recent = trace.value if math.isnan(self._recent) else self._recent
        self._recent += (trace.value - self._recent) * weight
        self._heated_s = min(self._heated_s, time_s) if share else self._heated_s
        if time_s < self._heated_s or not self._start.count:
            self._start.add(trace.value, most=20)
        if trace.smooth - self._highest >= max(trace.step / 2, trace.noise, _LEAST_SEEN_K):
            self._highest, self._raised_by = trace.smooth, max(self._raised_by, share)
            self._highest_s = time_s
        if self._lowest - trace.smooth >= trace.blur:
            self._lowest, self._fell_at_share = trace.smooth, share
        self.flat_s = 0.0
        if share <= self._holding_share(trace) or (held and not trace.repeats):
            if not self._on_its_way or time_s - self._powered_s > self._lead_s:
                self._restart(time_s)
            return
        self._powered_s = time_s
        self._on_its_way.append((time_s, share * seconds))
        while time_s - self._on_its_way[0][0] > self._lead_s:
            self._arrived_s += self._on_its_way.popleft()[1]
        waited_s = time_s - self._since_s
        if waited_s <= self._lead_s or not self._baseline.count:
            self._baseline.add(trace.value)
            return
        rise = self._recent - self._baseline.value
        scatter = trace.noise * math.sqrt(1 / self._baseline.count + weight / 2)
        unseen = max(trace.step, _SIGMAS * scatter + min(_DRIFT_K_PER_S * waited_s, heating.least_rise))
        due = heating.least_rise / 2 * self._arrived_s / heating.within_s
        if abs(rise) > 2 * unseen + heating.least_rise / 2:  # it is moving, so watch it afresh
            self._restart(time_s)
        elif waited_s >= heating.within_s and max(rise, 0) + unseen < due:
            self.flat_s = waited_s

    def _holding_share(self, trace: Trace) -> float:
        """Flat is as it should be at a power that may be only just holding the load where it is."""
        warm = (self._recent - _WARMEST_ROOM_DEGC) / _WARM_START_K
        blur = _SIGMAS * trace.noise / math.sqrt(self._start.count)
        rise, well_cooled = self._recent - self._start.value - blur, 0.0
        if rise > _LEAST_SEEN_K:
            # What is cooled so well as to rise hardly at all also gets there quickly.
            quick = self._highest_s - self._heated_s <= self._heating.within_s
            least_full_rise = (2 if quick else 8) * self._heating.least_rise
            unseen = 1.5 * max(trace.step, blur, _LEAST_SEEN_K)
            most_rise = rise + blur + 1.5 * max(trace.step, _LEAST_SEEN_K)
            well_cooled = min(most_rise / least_full_rise, self._raised_by * (1 + unseen / rise))
        has_cooled_to_it = (
            self._start.value - self._recent > 2 * trace.blur and self._recent > _SURELY_WARM_DEGC
        )
        cooled_at = 1.2 * self._fell_at_share if has_cooled_to_it else 0.0
        return max(_LEAST_SHARE, min(warm, _MOST_HOLDING_SHARE), well_cooled, cooled_at)

    def _restart(self, time_s: float) -> None:
        self._since_s = self._powered_s = time_s
        self._on_its_way.clear()
        self._arrived_s = 0.0
        self._baseline = _Mean()


class _Mean:
    def __init__(self) -> None:
        self.value = 0.0
        self.count = 0

    def add(self, value: float, most: float = math.inf) -> None:
        """Beyond `most` values, the older ones fade."""
        self.count += self.count < most
        self.value += (value - self.value) / self.count
