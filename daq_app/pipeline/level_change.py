"""Finds a step in the scans of a point, as when a valve is turned. The settled test may see it too late."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from daq_app import words
from daq_app.rig.model import Channel, Rig
from sessions.records import Scan

_FEWEST_SAMPLES = 6
_SIGMAS = 8.0  # a steady ramp comes to 3.5
_LEAST_K = 1.0
_LEAST_SHARE = 0.02


class LevelChange(NamedTuple):
    scan: int  # the place of the first at the new level
    text: str


def earliest_change(rig: Rig, scans: Sequence[Scan]) -> LevelChange | None:
    return min(filter(None, (_change_in(channel, scans) for channel in rig.measured.values())), default=None)


def _change_in(channel: Channel, scans: Sequence[Scan]) -> LevelChange | None:
    """The best split into two levels, if they are far apart both for the scatter and for the sensor."""
    samples = np.array([scan.values[channel.name] for scan in scans])
    places = np.flatnonzero(np.isfinite(samples))
    if (count := len(places)) < _FEWEST_SAMPLES:
        return None
    samples, sizes = samples[places], np.arange(1, count)
    explained = np.cumsum(samples - samples.mean())[:-1] ** 2 / (sizes * (count - sizes))
    split = int(explained[1:].argmax()) + 2  # a first sample that stands alone is a spike
    before, after = float(samples[:split].mean()), float(samples[split:].mean())
    scatter = np.sqrt((samples[:split].var() * split + samples[split:].var() * (count - split)) / (count - 2))
    u = channel.accuracy.u(before) if channel.accuracy else 0.0
    least = _LEAST_K if channel.unit in ("degC", "K") else max(_LEAST_SHARE * abs(before), 2 * u)
    if abs(after - before) <= max(_SIGMAS * scatter, least):
        return None
    levels = words.number(before, channel.unit), words.quantity(after, channel.unit)
    return LevelChange(int(places[split]), f"{channel.name} went from {levels[0]} to {levels[1]}")
