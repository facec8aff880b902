"""One temperature as it comes in: its spikes taken out, and its noise and resolution learned."""

import math

_SMOOTHING = 0.3
_MEMORY = 100  # samples
_USUAL_STEP_K = 0.5  # until one has been seen: a 12-bit input on an AD595
_COARSEST_STEP_K = 1.0
_SECOND_DIFFERENCE = 1.95  # its mean size, for noise of one standard deviation
_MISSED_JITTERS = 25  # chance gives so long a silence once in 10¹¹ times


class Despiker:
    """The median of the last three, which no single wild reading can move."""

    def __init__(self) -> None:
        self._last: tuple[float, ...] = ()

    def take(self, reading: float) -> float:
        """NaN until there have been three."""
        self._last = (*self._last[-2:], reading)
        return sorted(self._last)[1] if len(self._last) == 3 else math.nan


class Noise:
    """A standard deviation, from second differences, which neither a ramp nor a spike counts for much in."""

    def __init__(self) -> None:
        self.sigma = 0.0
        self._last: tuple[float, ...] = ()
        self._count = 0

    def take(self, reading: float, largest: float) -> None:
        """`largest` is as far as noise may be taken to reach while little has been seen of it."""
        self._last = (*self._last[-2:], reading)
        if len(self._last) == 3:
            bend = abs(self._last[0] - 2 * self._last[1] + reading) / _SECOND_DIFFERENCE
            self._count = min(self._count + 1, _MEMORY)
            self.sigma += (min(bend, 4 * self.sigma + largest) - self.sigma) / self._count


class Trace:
    def __init__(self) -> None:
        self.value = math.nan  # with no spikes
        self.smooth = math.nan
        self.repeats = 0  # how many readings in a row have been exactly like the one before
        self.is_ready = False  # it has had enough readings in a row to tell a spike
        self._despiker = Despiker()
        self._noise = Noise()
        self._least_change = math.inf
        self._change = 0.0  # the last that there was
        self._jitter = 0.0  # the share of readings that turned back by more than one step

    @property
    def noise(self) -> float:
        return self._noise.sigma

    @property
    def step(self) -> float:
        """Its resolution."""
        return _USUAL_STEP_K if self._least_change > _COARSEST_STEP_K * 1.01 else self._least_change

    @property
    def blur(self) -> float:
        """The least change of `smooth` that is neither noise nor the flicker of a last digit."""
        return max(0.5, 1.5 * self.step, 3 * self.noise)

    @property
    def has_lost_its_noise(self) -> bool:
        return self.repeats * self._jitter > _MISSED_JITTERS

    def forget_jitter(self) -> None:
        """Noise may have come from something that has now been switched off."""
        self._jitter = 0.0

    def allow_for_gap(self) -> None:
        self._despiker, self.is_ready = Despiker(), False

    def take(self, reading: float) -> None:
        self._noise.take(reading, _COARSEST_STEP_K)
        value = self._despiker.take(reading)
        if not self.is_ready:
            if not math.isnan(value):
                self.repeats = self.repeats + 1 if value == self.value else 0
                self.value, self.smooth, self.is_ready = value, value, True
            return
        change, self.value = value - self.value, value
        self.smooth += (value - self.smooth) * _SMOOTHING
        if change == 0:
            self.repeats += 1
            return
        self._least_change = min(self._least_change, abs(change))
        jittered = change * self._change < 0 and abs(change) > 1.5 * self._least_change
        self._jitter *= (1 - 1 / _MEMORY) ** (self.repeats + 1)
        self._jitter += jittered / _MEMORY
        self._change, self.repeats = change, 0
