"""A load that is more awkward than the controller's model of it, and its sensor."""

import math
import random
from collections import deque

from benchmarks.safety.scenario import Load

_DAY_S = 86400.0
_RAIL = "its signal is at the upper rail: the thermocouple is open"


class Plant:
    def __init__(self, load: Load, seed: int) -> None:
        self.temperature = self.felt = self._lagging = load.room
        self.fault: str | None = None
        self.spike = 0.0
        self.loose_until_s = 0.0
        self._load = load
        self._chance = random.Random(f"{seed} noise")
        self._element = 0.0  # the share of full power that the heater is passing on
        self._history = deque([(0.0, load.room)])  # of the temperature, for the dead time
        self._air = 0.0
        self._last: float | None = None

    def step(self, now: float, seconds: float, share: float, fan: bool) -> None:
        load = self._load
        room = load.room + load.swing * math.sin(2 * math.pi * now / _DAY_S)
        self._element += (share - self._element) * -math.expm1(-seconds / load.element_s)
        rise = self.temperature - room
        loss = load.rate / load.full_rise
        soak = load.lagging * loss
        loss *= (abs(rise) / load.full_rise) ** load.curvature * (load.fan_factor if fan else 1)
        gain = load.rate * self._element + loss * room + soak * self._lagging
        self.temperature = (self.temperature + seconds * gain) / (1 + seconds * (loss + soak))
        self._lagging += (self.temperature - self._lagging) * min(soak * seconds, 1)

        history = self._history
        history.append((now, self.temperature))
        while len(history) > 1 and history[1][0] <= now - load.dead_s:
            history.popleft()
        source = history[0][1]
        if self.fault == "detached":  # the air is warmed, but less than the load
            self._air = self._air or room + min(load.warm_air, max(self.felt - room, 0) / 2)
            source = self._air
        self.felt += (source - self.felt) * -math.expm1(-seconds / load.sensor_s)

    def reading(self, now: float) -> float | str:
        load = self._load
        if self.fault == "open" or now < self.loose_until_s:
            return _RAIL
        if self.fault != "stuck" or self._last is None:
            self._last = round((self.felt + self._chance.gauss(0, load.noise)) / load.step) * load.step
        spike, self.spike = self.spike, 0.0
        return self._last + spike
