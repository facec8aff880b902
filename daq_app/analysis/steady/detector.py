"""The rate rule and the settled test. docs/steady-state.md gives the method."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from daq_app import words
from daq_app.analysis.steady.cycles import Cycle
from daq_app.analysis.steady.drift import Trend
from daq_app.analysis.steady.history import History
from daq_app.analysis.steady.level import Departure, Levels
from daq_app.analysis.steady.noise import Array, Cleaner, Flags, all_of, any_of
from daq_app.analysis.steady.rate_window import LatestSamples, RateWindow, mean_of_present
from daq_app.analysis.steady.record import FEWEST_BINS
from daq_app.analysis.steady.rules import SteadyRules
from daq_app.analysis.steady.status import (
    CONFIRMATION_S,
    Doubt,
    Findings,
    SteadyStatus,
    Swing,
    Watch,
    describe,
)

__all__ = ["SteadyDetector", "SteadyRules", "Watch"]

_JUDGEMENTS_A_WINDOW = 60  # faster scans are averaged first, which bounds the cost of each
_CLEARLY_FAILING = 1.5
_REFIT_AFTER, _REFIT_ONCE_SETTLED = 0.03, 0.05  # of growth in the record
_PATIENCE = 4.0  # times the minimum time, while a change has had no effect, or shows only in coarse steps
_ROOM_PATIENCE_S = 3600.0
_RESTLESS_ROOM = 0.6  # tolerances, r.m.s.
_HELD_FOR_GOOD_S = 3600.0  # no tail that matters stays within half a tolerance for this long
_GAP_SCANS = 5


class SteadyDetector:
    def __init__(self, rules: SteadyRules) -> None:
        self._rules = rules
        room = rules.room if rules.drift_test and rules.watches else None
        self._watches = [*rules.watches, *([room] if room else [])]
        self._names = [watch.name for watch in self._watches]
        self._rate = np.array([watch.rate for watch in self._watches])
        self._judged = np.arange(len(self._watches)) < len(rules.watches)
        self._unjudged = ~self._judged
        self._unknown = np.full(len(self._watches), np.nan)
        self._cleaner = Cleaner(np.array([watch.tolerance for watch in self._watches]))
        scales = [rules.room_scale(watch) for watch in self._watches]
        self._history = History(self._cleaner, np.array(scales), len(rules.watches) if room else None)
        self._last_read_s = self._unknown.copy()
        self._latest = self._unknown
        self._shown = LatestSamples(rules.rate_window_s)
        self._spell = 0
        self._has_settled = self._expects_answer = False
        self._trend: Trend | None = None
        self._start_again()

    def restart(self, *, changed: bool = False) -> None:
        """Judge from the next scan on. `changed` says that a setting is not what it was, so an effect is due."""
        if self._has_settled:
            self._history.note_rest(self._latest)
            self._expects_answer = False
        elif self._trend and self._rules.drift_test and self._trend.length_s > self._rules.minimum_s:
            self._history.learn(self._trend, self._judged)
        self._expects_answer |= changed
        self._history.restart(changed=True)
        self._start_again()

    @property
    def learned(self) -> dict[str, Any]:
        """What the run has shown of the rig, as JSON for `recall`."""
        history = self._history
        slowest = {
            name: round(s) for name, s in zip(self._names, history.slowest_s.tolist(), strict=True) if s
        }
        cycles = [
            [round(one.period_s, 1), dict(zip(self._names, one.swings.round(4).tolist(), strict=True))]
            for one in history.cycles
        ]
        return {"slowest_s": slowest, "cycles": cycles}

    def recall(self, learned: Mapping[str, Any]) -> None:
        def by_channel(values: Mapping[str, float]) -> Array:
            return np.array([values.get(name, 0.0) for name in self._names], float)

        if self._rules.watches and self._rules.drift_test:
            self._history.slowest_s = by_channel(learned.get("slowest_s", {}))
            self._history.cycles = [
                Cycle(period_s, by_channel(swings), math.inf)
                for period_s, swings in learned.get("cycles", ())
            ]

    def drift_u(self) -> dict[str, float]:
        """For each watched channel that has a fit, the standard uncertainty from what may still come."""
        if self._recent.last_s is None:
            return {}
        trend = self._history.trend_now(self._recent.last_s)
        wary = trend.expected._replace(calm_variance=np.full(len(self._names), np.inf))
        to_come = replace(trend, expected=wary).u  # a tail that was not ruled out may yet come
        hidden = np.where(self._cleaner.coarse, self._cleaner.step**2 / 12, 0.0)  # within one step
        u = np.sqrt(to_come**2 + hidden).tolist()
        return {watch.name: one for watch, one in zip(self._rules.watches, u, strict=False) if one == one}

    def noise(self) -> dict[str, float]:
        """How far a single reading of each watched channel may be from its level."""
        return dict(zip(self._names, (4 * self._cleaner.noise).tolist(), strict=True))

    def _start_again(self) -> None:
        self._cleaner.forget_pending()
        self._began_s = math.nan
        self._recent = RateWindow(self._rules.rate_window_s, len(self._watches))
        self._pending: list[list[float]] = []
        self._judged_s, self._interval_s = -math.inf, math.inf
        self._trend = None
        self._next_spell()
        self.status = SteadyStatus(False, False, self._rules.minimum_s, self._spell)

    def _next_spell(self) -> None:
        self._spell += 1
        self._levels = Levels(len(self._watches))
        self._passing_since_s = self._unknown.copy()
        self._has_settled = False

    def update(self, time_s: float, values: Mapping[str, float]) -> SteadyStatus:
        if not self._rules.watches:
            return self.status
        self._pending.append(list(map(values.__getitem__, self._names)))
        if time_s - self._judged_s < 0.9 * self._rules.rate_window_s / _JUDGEMENTS_A_WINDOW:
            if self.status.doubt:
                self.status = replace(self.status, doubt=None)
            return self.status
        sample = (
            np.array(self._pending[0], float)
            if len(self._pending) == 1
            else mean_of_present(np.array(self._pending))
        )
        present = np.isfinite(sample)
        self._take(time_s, sample, present)
        slopes, self._latest = self._recent.slopes_and_levels()
        doubt = self._look_for_cycles(time_s)
        doubt = self._check_levels(time_s) or doubt
        self.status = self._judge(time_s, slopes, present, doubt)
        self._has_settled |= self.status.settled
        return self.status

    def _take(self, time_s: float, sample: Array, present: Flags) -> None:
        interval_s, window_s = time_s - self._judged_s, self._rules.rate_window_s
        after_gap = interval_s > max(_GAP_SCANS * self._interval_s, self._rules.minimum_s, window_s)
        self._pending, self._judged_s, self._interval_s = [], time_s, interval_s
        if math.isnan(self._began_s) or (after_gap and not self._has_settled):
            self._began_s = time_s
            self._passing_since_s[:] = np.nan
            self._last_read_s[np.isnan(self._last_read_s)] = time_s
        self._last_read_s[present] = time_s
        self._shown.add(time_s, sample)
        if cleaned := self._cleaner.push(time_s, sample):
            self._history.add(*cleaned)
            self._recent.add(*cleaned)

    def _look_for_cycles(self, now_s: float) -> Doubt | None:
        """A large one that is new spoils the points that were taken on its crests and troughs."""
        if not self._rules.drift_test:
            return None
        tolerance = self._cleaner.tolerance
        for cycle in self._history.look_for_cycles(now_s, tolerance):
            if any_of(cycle.swings > tolerance):
                self._next_spell()
                swing = self._swing(cycle)
                return Doubt(
                    swing.name,
                    f"{swing}, and that was no mean of whole cycles",
                    cycle.since_s - cycle.period_s,
                )
        return None

    def _swing(self, cycle: Cycle) -> Swing:
        channel = int((cycle.swings / self._cleaner.tolerance).argmax())
        watch = self._watches[channel]
        sizes = dict(zip(self._names, cycle.swings.tolist(), strict=True))
        return Swing(watch.name, watch.unit, sizes[watch.name], cycle.period_s, sizes)

    def _check_levels(self, now_s: float) -> Doubt | None:
        """Once a channel passes, it holds until its level moves."""
        history, levels, cleaner = self._history, self._levels, self._cleaner
        holds, moved = any_of(levels.held), None
        if holds:
            moved = levels.jumped(now_s, self._latest, history.room_now, cleaner, history.cycles)
        trend = history.trend(
            now_s, _REFIT_ONCE_SETTLED if self._has_settled else _REFIT_AFTER, 2 * self._rules.minimum_s
        )
        is_new, self._trend = trend is not self._trend, trend
        jumped = moved is not None
        if is_new and self._rules.drift_test and holds and not jumped:
            moved = levels.crept(trend, cleaner)
        if moved is None:
            return None
        if not self._has_settled:
            levels.release(moved != 0)
            return None
        return self._leave(now_s, levels.departure(now_s, moved, cleaner, crept=not jumped))

    def _leave(self, now_s: float, departure: Departure) -> Doubt | None:
        history, levels = self._history, self._levels
        was_early = not departure.sudden or self._expects_answer
        self._next_spell()
        self._began_s = now_s
        if departure.sudden:
            history.note_rest(levels.level)
            history.date_from(departure.left_s)
            self._trend = history.trend(now_s, 0.0)
        self._expects_answer = False
        watch = self._watches[departure.channel]
        amount = words.quantity(abs(departure.moved), words.difference_unit(watch.unit))
        way = "rising" if departure.moved > 0 else "falling"
        text = f"{watch.name} went on {way}, by {amount} within {words.duration(now_s - departure.since_s)}"
        held_s = max(_HELD_FOR_GOOD_S, float(history.slowest_s[departure.channel]))
        return Doubt(watch.name, text, departure.left_s - held_s) if was_early else None

    def _judge(self, now_s: float, slopes: Array, present: Flags, doubt: Doubt | None) -> SteadyStatus:
        rules, trend, levels = self._rules, self._trend, self._levels
        assert trend
        if self._expects_answer and not self._has_settled and self._has_answered():
            self._expects_answer = False
        unanswered = self._expects_answer and not self._has_settled
        slow_to_show = unanswered or (
            not self._has_settled and any_of(self._history.moves_coarsely & self._judged)
        )
        minimum_s = rules.minimum_s * (_PATIENCE if slow_to_show else 1.0) if rules.drift_test else 0.0
        minimum_left_s = max(self._began_s + minimum_s - now_s, 0.0)
        reading, left_out, all_read = present, ~present, all_of(present)
        if not all_read:
            silent_s = now_s - self._last_read_s
            reading = (silent_s <= rules.rate_window_s / 2) & (present | np.isfinite(slopes))
            left_out = ~reading & (silent_s >= rules.minimum_s) & self._judged
        rate_met = reading & (np.abs(slopes) < self._rate)

        restless_room = False
        settled, unsettled = rate_met, ~levels.held & self._judged
        if not self._has_settled or any_of(unsettled):
            passes = (
                rate_met & self._confirmed(now_s, trend, minimum_left_s) if rules.drift_test else rate_met
            )
            if any_of(passes & unsettled) and (restless_room := self._room_may_cycle(trend)):
                passes = passes & ~unsettled
            if any_of(newly := passes & unsettled):
                levels.hold(newly, trend, now_s)
                self._history.learn(trend, newly)
            settled = rate_met & (passes | levels.held)

        excused = self._unjudged
        if not all_read and any_of(self._judged & ~left_out):
            excused = excused | left_out
        findings = Findings(slopes, trend, rate_met, settled, reading, left_out, self._shown.snapshot())
        is_settled = all_of(settled | excused)
        return SteadyStatus(
            is_settled or all_of(rate_met | excused),
            is_settled,
            minimum_left_s,
            self._spell,
            partial(describe, rules.watches, findings),
            tuple(map(self._swing, self._history.cycles)),
            doubt,
            unanswered and minimum_left_s > 0,
            rules.room.name if rules.room else None,
            restless_room,
            rate_met.tobytes() + settled.tobytes(),
            trend.could_show_drift,
        )

    def _room_may_cycle(self, trend: Trend) -> bool:
        """Results rest on the room too, so a point must not be taken on one of its crests."""
        if trend.length_s > _ROOM_PATIENCE_S or len(trend.bins.times) < FEWEST_BINS:
            return False
        return any_of((trend.bends > _RESTLESS_ROOM * self._cleaner.tolerance) & self._unjudged)

    def _has_answered(self) -> bool:
        cleaner = self._cleaner
        return any_of((self._history.step > cleaner.tolerance + 5 * cleaner.noise) & self._judged)

    def _confirmed(self, now_s: float, trend: Trend, minimum_left_s: float) -> Flags:
        """A false plateau can pass for a moment, so a channel must go on passing for a while."""
        if minimum_left_s > 0:
            return np.zeros(len(self._judged), bool)
        # How many tolerances each is from passing. Dearer tests are made only while they could matter.
        excess = trend.last_quarter / self._cleaner.tolerance
        if any_of((excess < _CLEARLY_FAILING) & self._judged):
            excess = trend.excess if any_of(trend.plain_excess < _CLEARLY_FAILING) else trend.plain_excess
        failing, passing = ~(excess < _CLEARLY_FAILING), excess < 1
        self._passing_since_s[failing] = np.nan
        self._passing_since_s[passing & np.isnan(self._passing_since_s)] = now_s
        if not self._has_settled:
            self._levels.release(failing)
        confirmed: Flags = passing & (now_s - self._passing_since_s >= CONFIRMATION_S - 0.1)
        return confirmed
