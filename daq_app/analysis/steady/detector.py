"""The rate rule and the settled test. docs/steady-state.md gives the method."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from daq_app.analysis.steady.drift import Record, Trend, slope
from daq_app.analysis.steady.noise import Array, Cleaner, Flags
from daq_app.analysis.steady.status import CONFIRMATION_S, Findings, SteadyStatus, Watch, describe

__all__ = ["SteadyDetector", "SteadyRules", "Watch"]

_JUDGEMENTS_A_WINDOW = 60  # faster scans are averaged first, which bounds the cost of each
_LEFT_ITS_LEVEL = 2.0  # tolerances
_CLEARLY_FAILING = 1.5


@dataclass(frozen=True)
class SteadyRules:
    watches: Sequence[Watch]
    rate_window_s: float = 60.0
    minimum_s: float = 300.0
    drift_test: bool = True


class SteadyDetector:
    def __init__(self, rules: SteadyRules) -> None:
        self._rules = rules
        self._rate = np.array([watch.rate for watch in rules.watches])
        self._names = [watch.name for watch in rules.watches]
        self._unknown = np.full(len(rules.watches), np.nan)
        self._cleaner = Cleaner(np.array([watch.tolerance for watch in rules.watches]))
        self._last_read_s = np.full(len(rules.watches), np.nan)
        self._last_at_level_s = np.zeros(len(rules.watches))
        self._spell = 0
        self.restart()

    def restart(self) -> None:
        """Judge from the next scan on, as something on the rig has been changed."""
        self._spell += 1
        self._cleaner.forget_pending()
        self._record: Record | None = None
        self._began_s = math.nan
        self._recent: deque[tuple[float, Array]] = deque()
        self._pending: list[list[float]] = []
        self._judged_s = -math.inf
        self._settled_at = np.full(len(self._rate), np.nan)  # each channel's level when it settled
        self._passing_since_s = np.full(len(self._rate), np.nan)
        self._has_settled = False
        self.status = SteadyStatus(False, False, self._rules.minimum_s, self._spell)

    def update(self, time_s: float, values: Mapping[str, float]) -> SteadyStatus:
        if not self._rules.watches:
            return self.status
        self._pending.append(list(map(values.__getitem__, self._names)))
        if time_s - self._judged_s < 0.9 * self._rules.rate_window_s / _JUDGEMENTS_A_WINDOW:
            return self.status
        sample = np.array(self._pending[0]) if len(self._pending) == 1 else _mean(np.array(self._pending))
        self._pending, self._judged_s = [], time_s

        if math.isnan(self._began_s):
            self._began_s = time_s
            self._last_read_s[np.isnan(self._last_read_s)] = time_s
        self._record = self._record or Record(time_s, len(sample))
        present = np.isfinite(sample)
        self._last_read_s[present] = time_s
        if cleaned := self._cleaner.push(time_s, sample):
            self._record.add(*cleaned)
            self._recent.append(cleaned)
            window_s = self._rules.rate_window_s - 1e-3
            while len(self._recent) > 3 and cleaned[0] - self._recent[1][0] >= window_s:
                self._recent.popleft()

        slopes, latest = self._slopes_and_levels()
        away, tolerance = np.abs(latest - self._settled_at), self._cleaner.tolerance
        self._last_at_level_s[~(away > tolerance / 2)] = time_s
        moved = away > _LEFT_ITS_LEVEL * tolerance + 3 * self._cleaner.noise
        if self._has_settled and _any(moved):
            # The old record no longer applies. The new one dates from when the level was left, so that a
            # slow creep is not taken for settled again in five minutes.
            self.restart()
            self._record = Record(float(self._last_at_level_s[moved].min()), len(sample))
            return self.update(time_s, values)
        self._settled_at[moved] = np.nan
        self.status = self._judge(time_s, self._record, slopes, present)
        self._has_settled |= self.status.settled
        return self.status

    def _slopes_and_levels(self) -> tuple[Array, Array]:
        """Over the rate window, and over the last three samples."""
        if not self._recent:
            return self._unknown, self._unknown
        times, samples = zip(*self._recent, strict=True)
        rows = np.array(samples)
        if times[-1] - times[0] < 0.95 * self._rules.rate_window_s:
            return self._unknown, _mean(rows[-3:])
        slopes, levels = _weights(times) @ rows
        if not _any(np.isnan(slopes)):  # the usual case, with nothing missing, is much the cheaper
            return slopes, levels
        present = np.isfinite(rows)
        return slope(np.array(times), present * 1.0, np.where(present, rows, 0.0)), _mean(rows[-3:])

    def _judge(self, now_s: float, record: Record, slopes: Array, present: Flags) -> SteadyStatus:
        rules, tolerance = self._rules, self._cleaner.tolerance
        minimum_left_s = max(self._began_s + rules.minimum_s - now_s, 0.0) if rules.drift_test else 0.0
        reading, left_out, all_read = present, ~present, _all(present)
        if not all_read:
            silent_s = now_s - self._last_read_s
            reading = (silent_s <= rules.rate_window_s / 2) & (present | np.isfinite(slopes))
            left_out = ~reading & (silent_s >= rules.minimum_s)
        rate_met = reading & (np.abs(slopes) < self._rate)

        # Once a channel passes, it holds until its level moves.
        trend = record.trend(now_s)
        unsettled = np.isnan(self._settled_at)
        if not self._has_settled or _any(unsettled):
            passes = (
                rate_met & self._confirmed(now_s, trend, minimum_left_s) if rules.drift_test else rate_met
            )
            if _any(newly := passes & unsettled):
                self._settled_at[newly] = trend.drift.level[newly]
            settled = rate_met & (passes | np.isfinite(self._settled_at))
        else:
            settled = rate_met

        excused = left_out if all_read else left_out & ~left_out.all()
        findings = Findings(
            slopes, trend, tolerance, rate_met, settled, reading, left_out, now_s - record.start_s
        )
        return SteadyStatus(
            _all(rate_met | excused),
            _all(settled | excused),
            minimum_left_s,
            self._spell,
            partial(describe, rules.watches, findings),
        )

    def _confirmed(self, now_s: float, trend: Trend, minimum_left_s: float) -> Flags:
        """A false plateau can pass for a moment, so a channel must go on passing for a while."""
        excess = trend.last_quarter / self._cleaner.tolerance  # how many tolerances it is from passing
        if _any(excess < _CLEARLY_FAILING):
            excess = trend.drift.largest / self._cleaner.tolerance
        failing, passing = ~(excess < _CLEARLY_FAILING), excess < 1
        self._passing_since_s[failing] = np.nan
        if minimum_left_s == 0:
            self._passing_since_s[passing & np.isnan(self._passing_since_s)] = now_s
        if not self._has_settled:
            self._settled_at[failing] = np.nan
        confirmed: Flags = passing & (now_s - self._passing_since_s >= CONFIRMATION_S - 0.1)
        return confirmed


def _weights(times: Sequence[float]) -> Array:
    """Two rows, which turn samples into their slope and into the mean of the last three."""
    mean, last = sum(times) / len(times), min(len(times), 3)
    spread = sum((time_s - mean) ** 2 for time_s in times)
    return np.array(
        [[(time_s - mean) / spread for time_s in times], [0.0] * (len(times) - last) + [1 / last] * last]
    )


def _any(flags: Flags) -> bool:
    """On short arrays, several times quicker than the method of that name."""
    return bool(np.count_nonzero(flags))


def _all(flags: Flags) -> bool:
    return bool(np.count_nonzero(flags) == len(flags))


def _mean(rows: Array) -> Array:
    """Of each column's samples that are present."""
    present = np.isfinite(rows)
    with np.errstate(all="ignore"):
        mean: Array = np.where(present, rows, 0.0).sum(axis=0) / present.sum(axis=0)
    return mean
