"""A long run cut down to what a page can show, a block at a time, without losing a spike or a gap."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from sessions.reader import StoredRun

Array = NDArray[np.float64]

_SETTLED = "settled"
_BUCKETS = 700
_GAP_INTERVALS = 5.0


@dataclass
class Traces:
    """Each curve is its times and its values, with NaN where the line must break."""

    curves: dict[str, tuple[Array, Array]] = field(default_factory=dict)
    settled: list[tuple[float, float]] = field(default_factory=list)
    missing: dict[str, Counter[str]] = field(default_factory=dict)  # scans, by name and reason
    span: tuple[float, float] = (0.0, 0.0)
    thinned: bool = False


def extremes(values: Array, stride: int) -> NDArray[np.intp]:
    """The rows to keep: the ends, and of every `stride` rows the lowest, the highest and one that is missing."""
    buckets = np.pad(values, (0, -len(values) % stride), "edge").reshape(-1, stride)
    absent = ~np.isfinite(buckets)
    kept = [np.where(absent, np.inf, buckets).argmin(1), np.where(absent, -np.inf, buckets).argmax(1)]
    rows = (np.array([*kept, absent.argmax(1)]) + stride * np.arange(len(buckets))).ravel()
    return np.unique(np.append(rows, [0, len(values) - 1]).clip(max=len(values) - 1))


def read_traces(run: StoredRun, names: Sequence[str]) -> Traces:
    judged = any(column.name == _SETTLED and column.kind == "state" for column in run.header.columns)
    stride = max(math.ceil(run.scan_count / _BUCKETS), 1)
    traces = Traces(thinned=stride > 2)
    parts: dict[str, list[Array]] = {name: [] for name in names}
    first_s = last_s = math.nan
    was_settled = False
    for block in run.blocks([*names, _SETTLED] if judged else names):
        time_s = block.time_s
        steps = np.diff(time_s, prepend=time_s[0] if math.isnan(last_s) else last_s)
        usual = np.median(steps[steps > 0]) if (steps > 0).any() else math.inf
        after_gap = steps > _GAP_INTERVALS * usual
        gaps = np.flatnonzero(after_gap)
        for column, name in enumerate(names):
            values = block.values[:, column]
            rows = np.union1d(extremes(values, stride), np.append(gaps, gaps[gaps > 0] - 1))
            kept = np.array([time_s[rows], values[rows]])
            parts[name].append(np.insert(kept, np.searchsorted(rows, gaps), math.nan, axis=1))
        for (_, column), reason in block.reasons.items():
            if column < len(names):
                traces.missing.setdefault(names[column], Counter())[reason] += 1
        if judged:
            settled = block.values[:, -1] == 1
            _add_spans(traces.settled, time_s, settled, after_gap, was_settled)
            was_settled = bool(settled[-1])
        first_s, last_s = float(time_s[0]) if math.isnan(first_s) else first_s, float(time_s[-1])
    if run.scan_count:
        traces.span = first_s, last_s
        for name, pieces in parts.items():
            times, values = np.concatenate(pieces, axis=1)
            traces.curves[name] = times, values
    return traces


def _add_spans(
    spans: list[tuple[float, float]],
    time_s: Array,
    settled: NDArray[np.bool_],
    after_gap: NDArray[np.bool_],
    was_settled: bool,
) -> None:
    goes_on = settled & np.append(was_settled, settled[:-1]) & ~after_gap
    starts = time_s[settled & ~goes_on].tolist()
    if goes_on[0]:
        starts.insert(0, spans.pop()[0])
    spans += zip(starts, time_s[settled & ~np.append(goes_on[1:], False)].tolist(), strict=True)
