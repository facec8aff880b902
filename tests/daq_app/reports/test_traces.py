from pathlib import Path

import numpy as np

from daq_app.reports.traces import read_traces
from sessions.logs.options import no_progress
from sessions.memory import MemoryRun, Series
from sessions.reader import BLOCK_SCANS
from sessions.records import Column, Header

SCANS = 100_000


def traces_of(values, settled, time_s):
    columns = Column("T", "channel", "degC", "T"), Column("settled", "state", "1", "")
    series = {"T": Series(values, lambda _: "open"), "settled": Series(settled, str)}
    header = Header("id", "", "", False, "", "", columns)
    return read_traces(MemoryRun(Path("a.h5"), header, time_s, time_s, series, [], [], no_progress), ["T"])


def test_one_scan_in_many_keeps_its_spike_or_its_absence():
    values = np.random.default_rng(0).normal(20, 0.1, SCANS)
    values[[BLOCK_SCANS - 1, BLOCK_SCANS, 50_001, SCANS - 2]] = 90, -5, np.nan, 70
    traces = traces_of(values, np.zeros(SCANS), np.arange(SCANS, dtype=float))
    time_s, kept = traces.curves["T"]
    assert len(kept) < 2500
    assert time_s[abs(kept - 20) > 5].tolist() == [BLOCK_SCANS - 1, BLOCK_SCANS, SCANS - 2]
    assert time_s[np.isnan(kept)].tolist() == [50_001]
    assert traces.missing == {"T": {"open": 1}}


def test_settled_spans_cross_blocks_but_not_gaps():
    time_s, settled = np.arange(SCANS, dtype=float), np.zeros(SCANS)
    time_s[2 * BLOCK_SCANS :] += 5000
    settled[100:20_000] = settled[-1] = 1
    traces = traces_of(np.ones(SCANS), settled, time_s)
    assert traces.settled == [(100, 16_383), (21_384, 24_999), (104_999, 104_999)]
    times, values = traces.curves["T"]
    (broken,) = np.flatnonzero(np.isnan(values))
    assert (times[broken - 1], times[broken + 1]) == (16_383, 21_384)
