"""Where a heated load should be, going by its response and by the last reading that could be believed."""

import math
from collections import deque
from collections.abc import Hashable

from daq_app.control.response import Response, Sample
from daq_app.control.trace import Trace

_LEAST_GAP_K = 8.0
_GAP_SHARE = 0.12  # of the rise above the room: a room and a fit both wander
_LOST_SHARE = 2 / 3
_COOLING_MAY_GROW = 3.0  # times, unannounced
_ANNOUNCED_GROWTH = 10.0  # times that again, when a fan or the like has been changed
_RECENT, _REMEMBERED = 4, 24  # checkpoints


class Forecast:
    """`Sample.heat_s` is here the heat that has had time to reach the sensor."""

    def __init__(self, response: Response, now: Sample, least_full_rise: float) -> None:
        self.response = response  # with the loss as it was when the reading was last believed
        self.expected = now.temperature  # carried forward from then
        self.if_frozen = now.temperature  # carried forward from when it last changed at all
        self._least_full_rise = least_full_rise
        self._now = self._believed = now
        self._changed_s = now.time_s
        self._latest_loss = response.loss
        self._most_loss = 0.0
        self._limit_loss(response.loss, 1 / max(now.temperature - response.room, least_full_rise))
        self._checkpoints = deque([now], maxlen=_REMEMBERED)
        self._unsure_for = 0  # checkpoints, after a change to the cooling
        self._unseen_loss: float | None = None  # from before that change
        self._losses: dict[Hashable, float] = {}  # by the surroundings in which each was seen

    def tolerance(self, trace: Trace, share: float) -> float:
        response = self.response
        timing = response.rate * share * (2 + response.delay_s / 3)
        return max(_LEAST_GAP_K, 6 * trace.blur, _GAP_SHARE * (trace.smooth - response.room)) + timing

    def has_lost_its_rise(self, reading: float) -> bool:
        return self.expected - reading > _LOST_SHARE * (self.expected - self.response.room)

    def believe(self) -> None:
        """Take the reading as it stands, and forget how it got there."""
        self.expected = self.if_frozen = self._now.temperature
        self._believed = self._now
        self._checkpoints = deque([self._now], maxlen=_REMEMBERED)

    def surroundings_change(self, old: Hashable, new: Hashable) -> None:
        self._losses[old] = self._latest_loss
        if len(self._losses) > 100:
            del self._losses[next(iter(self._losses))]
        self._latest_loss = self._losses.get(new, self._latest_loss)
        self.response = self.response._replace(loss=self._latest_loss)
        self._checkpoints = deque([self._now], maxlen=_REMEMBERED)
        self.expect_other_cooling()

    def expect_other_cooling(self) -> None:
        if not self._unsure_for:
            self._unseen_loss = self._most_loss
        self._unsure_for = _REMEMBERED

    def take(self, now: Sample, trace: Trace) -> bool:
        """Returns whether the reading has risen, as a live one would."""
        before, self._now, response = self._now, now, self.response
        if now.temperature < response.room:
            # A chilled coolant may be colder still than the load that it holds down.
            chilled = self._unsure_for and now.temperature < response.room - 2 * trace.blur
            response = self.response = response._replace(room=now.temperature - 5 * bool(chilled))
        heat_s, seconds = now.heat_s - before.heat_s, now.time_s - before.time_s
        self.expected = response.next(self.expected, heat_s, seconds)
        if trace.repeats:
            frozen = Response(response.rate, self._latest_loss, response.delay_s, response.room)
            self.if_frozen = frozen.next(self.if_frozen, heat_s, seconds)
        else:
            self.if_frozen, self._changed_s = now.temperature, now.time_s
        last = self._checkpoints[-1]
        due = now.time_s - last.time_s >= max(response.delay_s / 4, 1.0)
        if due and self._flux(last) >= trace.blur:
            self._checkpoints.append(now)
            self._unsure_for -= self._unsure_for > 0 and self._changed_s > last.time_s
        if self._changed_s < now.time_s:
            return False
        return self._weigh(now, trace)

    def _weigh(self, now: Sample, trace: Trace) -> bool:
        """Learn from a reading that has changed, if the load could really have done that."""
        room, blur = self.response.room, trace.blur
        oldest = self._checkpoints[0]
        measured = self._flux(oldest) >= 6 * blur and now.time_s - oldest.time_s >= 2 * self.response.delay_s
        loss = self._loss_since(oldest, blur) if measured else None
        most = self._most_loss
        if self._unsure_for and self._unseen_loss is not None:
            most = max(_ANNOUNCED_GROWTH * self._unseen_loss, 2 * self._full_power_loss(now))
        if loss is not None and loss <= most:
            self._latest_loss = loss

        moved = now.temperature - self._believed.temperature
        if moved < 0 and self.expected < now.temperature + blur:  # no more of a fall than was expected
            self._believed = now
        unsure = self._unsure_for and self.expected - now.temperature > 2 * blur
        if abs(moved) < blur and not unsure:
            return False
        recent = self._checkpoints[max(len(self._checkpoints) - _RECENT, 0)]
        since = min(recent, self._believed)
        lost = self._lost_since(since) - blur
        possible = lost <= most * max(now.exposure_since(since, room), 0.0)
        if not (possible and self._is_warm(since)):
            return False
        self.expected, self._believed = now.temperature, now
        self.response = self.response._replace(loss=self._latest_loss)
        if loss is not None and (moved > 0 or self._unsure_for):
            share = (now.heat_s - oldest.heat_s) / now.exposure_since(oldest, room)
            self._limit_loss(self._latest_loss, share)
        return moved > 0

    def _is_warm(self, since: Sample) -> bool:
        """Warmer than even the best cooling could hold it, at the power that it has had."""
        now = self._now
        share = (now.heat_s - since.heat_s) / max(now.time_s - since.time_s, 1e-9)
        return now.temperature - self.response.room >= self._least_full_rise * share

    def _limit_loss(self, loss: float, share_per_kelvin: float) -> None:
        """While the load is soaking up heat, a small loss cannot be told from none."""
        self._most_loss = _COOLING_MAY_GROW * loss + 0.3 * self.response.rate * share_per_kelvin

    def _full_power_loss(self, now: Sample) -> float:
        return self.response.rate / max(self.expected - self.response.room, _LEAST_GAP_K)

    def _flux(self, since: Sample) -> float:
        now = self._now
        return max(abs(now.temperature - since.temperature), self.response.rate * (now.heat_s - since.heat_s))

    def _lost_since(self, since: Sample) -> float:
        """In kelvins that the load would have gained."""
        now = self._now
        return self.response.rate * (now.heat_s - since.heat_s) - (now.temperature - since.temperature)

    def _loss_since(self, since: Sample, blur: float) -> float | None:
        """None while it is too near the room to tell."""
        exposure = self._now.exposure_since(since, self.response.room)
        if exposure < blur * (self._now.time_s - since.time_s) or math.isclose(exposure, 0):
            return None
        return max(self._lost_since(since), 0.0) / exposure
