"""A sensor that has tripped the rig is not believed again until it has answered the heater as it used to."""

from daq_app.control.response import Response

_LEAST_ANSWER_K = 3.0
_LEAST_UNHEATED_K = 8.0  # more than the room, or the air by a hot load, warms by itself
_PASSES, _FAILS = 1 / 2, 1 / 3  # of the rise that is due: the air around a loose sensor warms a little too


class Probation:
    """It learns nothing, as a sensor that is still loose would teach it that the load is well cooled."""

    def __init__(self, response: Response, reading: float) -> None:
        """`response` is from when the sensor last rose."""
        self.response = response
        self.lowest = self.expected = self._reading = reading

    def take(self, reading: float, heat_s: float, seconds: float, blur: float) -> None:
        """`heat_s` has reached the sensor in those `seconds`."""
        self._reading = reading
        self.expected = max(self.response.next(self.expected, heat_s, seconds), self.lowest)
        if self.lowest - reading >= blur:  # a load that is still hot may cool under less power
            self.start_afresh()

    def start_afresh(self) -> None:
        self.lowest = self.expected = self._reading

    def is_passed(self, blur: float) -> bool:
        """Fixing the sensor back onto a hot load counts too."""
        due = self.expected - self.lowest
        least = _LEAST_ANSWER_K if due >= _LEAST_ANSWER_K else _LEAST_UNHEATED_K
        return self._reading - self.lowest >= max(least, 4 * blur, _PASSES * due)

    def is_failed(self, tolerance: float) -> bool:
        due = self.expected - self.lowest
        return self._reading - self.lowest < min(_FAILS * due, due - tolerance)
