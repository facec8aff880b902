"""Where a heated load should be, going by its response and by the last reading that could be believed."""

import math
from collections import deque
from collections.abc import Hashable
from dataclasses import dataclass

from daq_app.control.response import LONGEST_DELAY_S, Response, Sample
from daq_app.control.trace import Trace

_LEAST_GAP_K = 8.0
_GAP_SHARE = 0.12  # of the rise above the room: a room and a fit both wander
_LEAST_SHARE_OF_RISE = 1 / 3  # of what is expected
_CLIMBED_BACK = 2 / 3
_COOLING_MAY_GROW = 3.0  # times, unannounced
_ANNOUNCED_GROWTH = 10.0  # times that again, when a fan or the like has been changed
_HIDDEN_SHARE = 2 / 3  # of that growth, for a PID to hide
_FIT_ERROR = 0.3  # of the rate
_CHILL_K = 5.0
_TURNED_DOWN = 0.9  # of the power
_COASTING_ERROR = 1.5  # times; no more, as the cooling may truly have fallen meanwhile
_MORE_POWER = 0.2  # of full power: a step that even a well-cooled load must answer
_REMEMBERED, _TO_MEASURE = 24, 12  # checkpoints
_MOST_SURROUNDINGS = 100


class Forecast:
    """A rise is believed, as no dead sensor rises. A fall is believed only if the load could cool that fast.

    `Sample.heat_s` is here the heat that has had time to reach the sensor.
    """

    def __init__(
        self,
        response: Response,
        now: Sample,
        share: float,
        warming_since: Sample,
        blur: float,
        least_full_rise: float,
    ) -> None:
        """`share` is the power under which it has risen to `now`, since `warming_since`."""
        self.response = response  # with the loss as it was when the reading was last believed
        self.when_it_rose = response  # which no dead sensor has had a say in
        self.expected = now.temperature  # carried forward from then
        self.if_frozen = now.temperature  # carried forward from when it last changed at all
        self._least_full_rise = least_full_rise
        self._now = self._believed = now
        self._cooled_alike_since = warming_since
        self._peak_share, self._peak_s = share, now.time_s  # of late
        self._lowest = now.temperature  # since it was last believed
        self._floor = now.temperature  # where the fastest cooling would have brought it
        self._fell_too_fast = False
        self._cold_s = self._cold_heat_s = 0.0
        self._changed_s = now.time_s
        self._checkpoints = deque([now], maxlen=_REMEMBERED)  # one for each visible amount of heat or change
        self._latest_loss = response.loss
        self._most_loss = self._loss_limit(1 / max(self._rise, least_full_rise))
        self._losses: dict[Hashable, tuple[float, float]] = {}  # the latest and the most, by surroundings
        self._announced: _Announcement | None = None
        self._share = self._rose_at_share = share  # now, and when it last rose
        self._believed_at_share = share
        self._warming_since_s = warming_since.time_s
        self._loss_was_shown = self._has_shown_loss(blur)
        self._most_share = share
        self._most_gained = now.temperature - warming_since.temperature  # in one warming, cooled as now
        self._gained_s = now.time_s  # when that last grew
        self._level_share = math.inf  # under which it levelled off, if it has not risen since
        self._unanswered_s = 0.0  # for which more power than that has done nothing

    def tolerance(self, trace: Trace, share: float) -> float:
        timing = self.response.rate * share * (2 + self.response.delay_s / 3)
        return max(_LEAST_GAP_K, 6 * trace.blur, _GAP_SHARE * self._rise) + timing

    @property
    def has_lost_its_rise(self) -> bool:
        return self._rise < _LEAST_SHARE_OF_RISE * (self.expected - self.response.room)

    @property
    def stays_cold(self) -> bool:
        """This holds even if so great a loss has been learned that little is expected."""
        would_show = self.response.rate * self._cold_heat_s > _LEAST_GAP_K / 2  # the fit may miss a delay
        return would_show and self._cold_s > 3 * self.response.delay_s + 30

    @property
    def ignores_more_power(self) -> bool:
        """A loose sensor can pass for a load that has levelled off or cooled, until it is asked to rise again."""
        return self._unanswered_s > 3 * self.response.delay_s + 90

    def believe(self) -> None:
        """Take the reading as it stands, and forget how it got there."""
        self._anchor()
        self.if_frozen = self._now.temperature
        self._cold_s = self._cold_heat_s = self._unanswered_s = 0.0
        self._forget_the_way_here()

    def surroundings_change(self, old: Hashable, new: Hashable) -> None:
        if not self._announced:
            self._losses[old] = self._latest_loss, self._most_loss
        if len(self._losses) > _MOST_SURROUNDINGS:
            del self._losses[next(iter(self._losses))]
        self._forget_the_way_here()
        self._cool_afresh()
        if new in self._losses:
            self._latest_loss, self._most_loss = self._losses[new]
            self.response, self._announced = self.response._replace(loss=self._latest_loss), None
        else:
            self.expect_other_cooling()

    def expect_other_cooling(self) -> None:
        """That excuses what comes next, and nothing that has gone before."""
        self._cool_afresh()
        far_behind = self.expected - self._now.temperature > (self._rise + _LEAST_GAP_K) / 2
        if not (self._fell_too_fast or far_behind):
            twice_full_power = 2 * self.response.rate / max(self._rise, _LEAST_GAP_K)
            most = max(_ANNOUNCED_GROWTH * self._most_loss, twice_full_power)
            most = self._announced.most_loss if self._announced else most
            self._announced = _Announcement(self._now.time_s, most, 1.5 * self._share + 0.15)

    def take(self, now: Sample, trace: Trace, held: bool) -> bool:
        """Returns whether the reading has risen, as a live one would. `held` is whether it is at a set point."""
        before, self._now = self._now, now
        self._lowest = min(self._lowest, now.temperature)
        if self._rise < 0:
            chilled = self._announced and self._rise < -2 * trace.blur  # by a coolant that is colder still
            self.response = self.response._replace(room=now.temperature - (_CHILL_K if chilled else 0))
        response = self.response
        heat_s, seconds = now.heat_s - before.heat_s, now.time_s - before.time_s
        self.expected = response.next(self.expected, heat_s, seconds)
        if trace.repeats:
            self.if_frozen = response._replace(loss=self._latest_loss).next(self.if_frozen, heat_s, seconds)
        else:
            self.if_frozen, self._changed_s = now.temperature, now.time_s
        self._floor -= (self._floor - response.room) * min(self._loss_allowed * seconds, 1)
        self._floor = max(self._floor, now.temperature)
        if self._floor - now.temperature > 2 * trace.blur:
            self._fell_too_fast, self._announced = True, None
        elif self.expected - now.temperature < trace.blur:
            self._fell_too_fast = False
        share = self._share = heat_s / seconds if seconds else 0.0
        if share >= self._peak_share or now.time_s - self._peak_s > LONGEST_DELAY_S:
            self._peak_share, self._peak_s = share, now.time_s
        cold = self._is_cold(share, trace.blur)
        self._cold_s = max(self._cold_s + (seconds if cold else -seconds), 0.0)
        self._cold_heat_s = self._cold_heat_s + heat_s if self._cold_s else 0.0
        self._most_share = max(self._most_share, share)
        if (gained := now.temperature - self._cooled_alike_since.temperature) > self._most_gained:
            self._most_gained, self._gained_s = gained, now.time_s
        unanswered = self._is_unanswered(share, trace) or self._has_turned_back(share, trace.blur)
        self._unanswered_s = max(self._unanswered_s + (seconds if unanswered else -seconds), 0.0)
        self._note_checkpoint(trace.blur)
        return not trace.repeats and self._weigh(trace, held)

    @property
    def _rise(self) -> float:
        return self._now.temperature - self.response.room

    @property
    def _loss_allowed(self) -> float:
        return self._announced.most_loss if self._announced else self._most_loss

    def _forget_the_way_here(self) -> None:
        self._checkpoints = deque([self._now], maxlen=_REMEMBERED)
        self._cooled_alike_since = self._now

    def _cool_afresh(self) -> None:
        """Only other cooling excuses a lower level. A hold or an acknowledgement does not."""
        self._cooled_alike_since, self._most_gained = self._now, 0.0
        self._level_share, self._unanswered_s = math.inf, 0.0

    def _is_unanswered(self, share: float, trace: Trace) -> bool:
        answer = self._now.temperature - self._believed.temperature
        gap = self.expected - self._now.temperature
        # A fall while the heat was down, as in a hold, is easily believed. It must then come back with the heat.
        stays_down = (
            share > self._believed_at_share + _MORE_POWER
            and gap > self.tolerance(trace, share)
            and self._has_fallen_back(share, trace.blur)
        )
        short = gap > max(2 * trace.blur, 3 * answer)
        return short and (stays_down or share > self._level_share + _MORE_POWER)

    def _has_turned_back(self, share: float, blur: float) -> bool:
        """In the middle of a rise, when so little is known of the loss that almost any fall seems possible."""
        just_now = self._now.time_s - self._gained_s < LONGEST_DELAY_S
        unexplained = just_now and not (self._loss_was_shown or self._announced)
        return unexplained and self._has_fallen_back(share, max(blur, _LEAST_GAP_K / 2))

    def _has_fallen_back(self, share: float, blur: float) -> bool:
        """Further than less power explains. No load levels off below where that power has already taken it."""
        return (self._rise + 2 * blur) * self._most_share < self._most_gained * share

    def _is_cold(self, share: float, blur: float) -> bool:
        """Colder than any cooling could keep it, and well short of what is expected."""
        short = self.expected - self._now.temperature > max(self._rise, blur)
        return short and self._rise < self._least_full_rise * share

    def _note_checkpoint(self, blur: float) -> None:
        now, last, delay_s = self._now, self._checkpoints[-1], self.response.delay_s
        idle = now.heat_s == last.heat_s and self._rise < _LEAST_GAP_K
        if idle:  # which is no part of what comes next
            self._forget_the_way_here()
            self._warming_since_s = now.time_s
            return
        if now.time_s - last.time_s < max(delay_s / 4, 1.0) or self._flux(last) < blur:
            return
        self._checkpoints.append(now)
        if announced := self._announced:
            announced.checkpoints += self._changed_s > last.time_s
            if announced.checkpoints >= _TO_MEASURE and now.time_s - announced.time_s >= 5 * delay_s:
                self._announced = None

    def _weigh(self, trace: Trace, held: bool) -> bool:
        """Learn from a reading that has changed, if the load could really have done that."""
        now, room, blur = self._now, self.response.room, trace.blur
        start = self._start_of_evidence(blur)
        loss = max(self._lost_since(start), 0.0) / now.exposure_since(start, room) if start else None
        if loss is not None and loss <= self._loss_allowed and not self._fell_too_fast:
            self._latest_loss = loss
        risen = now.temperature - self._lowest >= blur + 3 * trace.noise
        fallen = self._believed.temperature - now.temperature >= blur
        behind = self.expected - now.temperature > 2 * blur
        if not (risen or fallen or behind):
            return False

        since = start or self._checkpoints[0]
        share = (now.heat_s - since.heat_s) / max(now.time_s - since.time_s, 1e-9)
        if self._rise < self._least_full_rise * share:  # no cooling is that good
            return False
        to_regain = _CLIMBED_BACK * (min(self._believed.temperature, self.expected) - room)
        climbs = risen and self._rise >= to_regain and not self.has_lost_its_rise
        # A rise may be over before it has shown the loss, so it may level off, if the power does not go up.
        levels_off = (
            not (self._loss_was_shown or fallen or self._has_fallen_back(max(share, self._share), blur))
            and max(share, self._share) <= 1.2 * self._rose_at_share
            and self._share <= self._level_share + _MORE_POWER
        )
        # A PID that is doing its job hides a draught, or a room that cools.
        makes_up = held and loss is not None and loss <= _HIDDEN_SHARE * self._most_loss
        # A fan explains a fall, and what a PID then does. It does not explain why later power has no effect.
        announced = self._announced
        if announced and fallen:
            announced.most_share = 1.0
        explained = announced is not None and (held or self._share <= announced.most_share)
        possible = not self._fell_too_fast and (loss is None or loss <= self._loss_allowed)
        if not (
            climbs
            or (possible and (fallen or explained or makes_up))
            or (levels_off and not self._fell_too_fast)
        ):
            return False
        if start and loss is not None and (climbs or self._announced or levels_off):
            self._latest_loss = loss
            self._most_loss = self._loss_limit((now.heat_s - start.heat_s) / now.exposure_since(start, room))
            if levels_off and not announced:
                self._level_share = min(self._level_share, max(share, self._share))
        if climbs:
            self._level_share = math.inf
            self._latest_loss = max(self._latest_loss, self._loss_as_it_slows())
            coasting = self._loss_as_it_coasts()
            self._most_loss = max(self._most_loss, self._loss_limit(0.0), _COASTING_ERROR * coasting)
            self._latest_loss = max(self._latest_loss, coasting)
            self._loss_was_shown = self._has_shown_loss(blur)
            self._rose_at_share = max(share, self._share)
        self.response = self.response._replace(loss=self._latest_loss)
        self.when_it_rose = self.response if climbs else self.when_it_rose
        self._anchor()
        return climbs

    def _loss_as_it_slows(self) -> float:
        """A rise that is nearly over shows its loss in its last step, before a longer look does."""
        now, last = self._now, self._believed
        lost, exposure = self._lost_since(last), now.exposure_since(last, self.response.room)
        slowed = lost >= now.temperature - last.temperature > 0
        return lost / exposure if slowed and exposure > 0 else 0.0

    def _loss_as_it_coasts(self) -> float:
        """Once the power is turned down, heat that comes later than the fit has it hides the loss for a while."""
        since = self._cooled_alike_since
        exposure = self._now.exposure_since(since, self.response.room)
        coasts = self._share < _TURNED_DOWN * self._peak_share
        return self._lost_since(since) / exposure if coasts and exposure > 0 else 0.0

    def _has_shown_loss(self, blur: float) -> bool:
        lasted_s = self._now.time_s - self._warming_since_s
        return self._rise >= 4 * blur and lasted_s >= 5 * self.response.delay_s + 10

    def _anchor(self) -> None:
        self._believed, self._believed_at_share = self._now, self._share
        self.expected = self._lowest = self._now.temperature
        if self._fell_too_fast:
            self._floor, self._fell_too_fast = self._now.temperature, False

    def _start_of_evidence(self, blur: float) -> Sample | None:
        """The latest checkpoint that is far enough back to measure the loss from, if there is one."""
        now, response = self._now, self.response
        wanted, found = max(12 * blur, self._rise / 3), None
        for start in reversed(self._checkpoints):
            seconds = now.time_s - start.time_s
            if seconds >= 2 * response.delay_s and (flux := self._flux(start)) >= 5 * blur:
                found = start
                if flux >= wanted and seconds >= 4 * response.delay_s:
                    break
        if found is None:
            return None
        # Unheated and nearly cold, it shows how the room has wandered, and not how heat is lost.
        least_rise = blur if now.heat_s > found.heat_s else _LEAST_GAP_K
        warm = now.exposure_since(found, response.room) >= least_rise * (now.time_s - found.time_s)
        return found if warm else None

    def _loss_limit(self, share_per_kelvin: float) -> float:
        """While the load is soaking up heat, a small loss cannot be told from none."""
        return _COOLING_MAY_GROW * self._latest_loss + _FIT_ERROR * self.response.rate * share_per_kelvin

    def _flux(self, since: Sample) -> float:
        now = self._now
        return max(abs(now.temperature - since.temperature), self.response.rate * (now.heat_s - since.heat_s))

    def _lost_since(self, since: Sample) -> float:
        """In kelvins that the load would have gained."""
        now = self._now
        return self.response.rate * (now.heat_s - since.heat_s) - (now.temperature - since.temperature)


@dataclass
class _Announcement:
    """A change to the cooling, until its effect has been measured."""

    time_s: float
    most_loss: float
    most_share: float  # of full power, that it excuses a flat reading for
    checkpoints: int = 0
