"""Where each channel settled, and whether it has stayed there."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from daq_app.analysis.steady.cycles import Cycle
from daq_app.analysis.steady.drift import Trend
from daq_app.analysis.steady.noise import Array, Cleaner, Flags, any_of
from daq_app.analysis.steady.record import FEWEST_BINS

_LEFT_ITS_LEVEL = 2.0  # tolerances, for single readings
_CREPT = 1.5  # tolerances, for the fitted level and what is sure to follow
_SUDDEN = 3.0  # it held its level for this many times as long as it took to leave
_CREST = 1.6  # of a cycle's sine wave, for other shapes


class Departure(NamedTuple):
    channel: int
    moved: float
    since_s: float  # when it settled
    left_s: float  # when it was last at its level
    sudden: bool  # as when a valve is turned, which casts no doubt on what came before


class Levels:
    def __init__(self, channels: int) -> None:
        self.level = np.full(channels, np.nan)  # NaN for a channel that has not settled
        self._room, self._coupling, self._wander, self._since_s, self._last_there_s = np.zeros((5, channels))
        self._mean_there_s = np.zeros(channels)  # as `_last_there_s`, but with no allowance for cycles
        self.held = np.zeros(channels, bool)  # those that have a level

    def hold(self, which: Flags, trend: Trend, now_s: float) -> None:
        self.level[which], self._room[which] = trend.modes.level[which], trend.room_now[which]
        self._coupling[which], self._wander[which] = trend.coupling[which], trend.modes.wander[which]
        self._since_s[which] = self._last_there_s[which] = self._mean_there_s[which] = now_s
        self.held = np.isfinite(self.level)

    def release(self, which: Flags) -> None:
        self.level[which] = math.nan
        self.held = np.isfinite(self.level)

    def jumped(
        self, now_s: float, latest: Array, room: Array | None, cleaner: Cleaner, cycles: Sequence[Cycle]
    ) -> Array | None:
        """If any is too far from its level: how far, with 0 for the others. Some of the room's move is allowed."""
        moved, tolerance = latest - self.level, cleaner.tolerance
        if room is not None:
            room_moved = room - self._room
            moved -= np.minimum(np.maximum(moved, np.minimum(room_moved, 0)), np.maximum(room_moved, 0))
        away = np.abs(moved) - 3 * self._wander
        for cycle in cycles:
            away -= _CREST * cycle.swings
        self._last_there_s[away <= tolerance / 2] = now_s
        if not any_of(away > tolerance):  # as for nearly every scan
            return None
        return _unless_none(np.where(away > _LEFT_ITS_LEVEL * tolerance + 3 * cleaner.noise, moved, 0.0))

    def crept(self, trend: Trend, cleaner: Cleaner) -> Array | None:
        """The same from the fit, which sees a smaller move, and sees where it is going."""
        tolerance, crept = cleaner.asked, np.zeros(len(self.level))
        if len(trend.bins.times) < FEWEST_BINS:
            return None
        room_moved = trend.room_now - self._room
        away = np.abs(trend.latest - self.level - self._coupling * room_moved)
        self._mean_there_s[away <= tolerance / 2 + self._wander] = trend.now_s
        limit = np.maximum(_CREPT * tolerance + self._wander, 0.9 * cleaner.step)
        suspect = away > 0.4 * tolerance
        if any_of(suspect):
            trend, tolerance = trend.of(suspect), tolerance[suspect]
            found, self._coupling[suspect] = trend.modes, trend.coupling
            moved = found.level - self.level[suspect] - trend.coupling * room_moved[suspect]
            onwards = np.where(moved * found.sure_to_come > 0, np.abs(found.sure_to_come), 0.0)
            too_far = np.abs(moved) + onwards > limit[suspect]
            crept[suspect] = np.where(
                too_far & (np.abs(moved) > tolerance / 2 + 2 * found.wander), moved, 0.0
            )
        return _unless_none(crept)

    def departure(self, now_s: float, moved: Array, cleaner: Cleaner, *, crept: bool) -> Departure:
        tolerance = cleaner.tolerance
        channel = int(np.abs(moved / tolerance).argmax())
        left_s = float(self._last_there_s[channel])
        if crept:
            left_s = min(left_s, float(self._mean_there_s[channel]))
        since_s = float(self._since_s[channel])
        held_s, leaving_s = left_s - since_s, now_s - left_s
        # A creep that is caught early has not been away for long, but nor has it gone far.
        to_leave_s = leaving_s * max(1.5 / max(abs(moved[channel]) / tolerance[channel] - 0.5, 1e-9), 1.0)
        sudden = held_s > _SUDDEN * to_leave_s and abs(moved[channel]) > 1.5 * cleaner.step[channel]
        return Departure(channel, float(moved[channel]), since_s, left_s, bool(sudden))


def _unless_none(moves: Array) -> Array | None:
    return moves if any_of(moves != 0) else None
