"""Feeds a stored run's raw readings and cues to a fresh pipeline."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from daq_app import words
from daq_app.calibrations.in_use import as_recorded
from daq_app.errors import BadInputError
from daq_app.pipeline.pipeline import PIPELINE_EVENTS, Pipeline, Update
from daq_app.pipeline.raw import RawScan, Readings, raw_columns
from daq_app.rig.load import parse_rig
from daq_app.rig.model import Rig
from sessions.reader import StoredRun
from sessions.records import Event, Scan

_SAME_READINGS = ("raw_name", "sensor", "unit", "expect")


def rig_of(stored: StoredRun) -> Rig | None:
    """The rig as it was when the run was made. An imported log may have none."""
    return (
        as_recorded(parse_rig(stored.header.rig_text, f"the rig file in {stored.path}"), stored.header)
        if stored.header.rig_text
        else None
    )


def events_by_scan(stored: StoredRun) -> dict[int, list[Event]]:
    """What was done and what befell, by the scan that each came before. The pipeline's own are left out."""
    times = stored.block([], 0, stored.scan_count).time_s
    placed, position = defaultdict(list), 0
    for event in stored.events:
        if event.kind not in PIPELINE_EVENTS:
            by_time = stored.scan_count if event.kind == "end" else int(np.searchsorted(times, event.time_s))
            position = event.data.get("before_scan", max(by_time, position))
            placed[min(position, stored.scan_count)].append(event)
    return placed


def reprocess(stored: StoredRun, rig: Rig, start: int = 0) -> Iterator[Update]:
    """An update for each scan from `start`, and one for the events after the last."""
    recorded = {column.name: column for column in stored.header.columns}
    raw_names = [name for name, column in recorded.items() if column.kind == "raw"]
    if raw_names:
        _refuse_unrecorded(stored, rig, raw_names)
    logged = {} if raw_names else _logged_as(stored, rig)
    if not (raw_names or any(name in recorded for name in logged.values())):
        raise BadInputError(
            f"{stored.path} has none of the channels of {rig.source}. Import its log again, with --rig."
        )
    pipeline, events = Pipeline(rig), events_by_scan(stored)
    for position in sorted(position for position in events if position < start):
        tell(pipeline, events[position])
    if start:
        pipeline.cue({"point": None})

    for scan in stored.scans(start, names=raw_names or None):
        before = events.get(scan.index, [])
        tell(pipeline, before)
        if raw_names:
            update = pipeline.process(RawScan(scan.index, scan.time_s, scan.utc, _readings(scan)))
        else:
            values = {name: scan.values.get(old, math.nan) for name, old in logged.items()}
            reasons = {
                name: scan.reasons.get(logged[name], "not in the log")
                for name in values
                if math.isnan(values[name])
            }
            update = pipeline.analyse(scan.index, scan.time_s, scan.utc, values, reasons)
        yield replace(update, events=[*before, *update.events]) if before else update
    yield Update(events.get(stored.scan_count, []))


def tell(pipeline: Pipeline, events: Sequence[Event]) -> None:
    for event in events:
        if "cue" in event.data:
            pipeline.cue(event.data["cue"])


def _logged_as(imported: StoredRun, rig: Rig) -> dict[str, str]:
    """The column of each channel. One that has only been renamed keeps the readings that it had."""
    logged = {name: name for name in rig.measured}
    recorded = {column.name for column in imported.header.columns}
    if not recorded.issuperset(logged) and (own := rig_of(imported)):
        for old, was in own.measured.items():
            for name, now in rig.measured.items():
                same = all(getattr(was, key) == getattr(now, key) for key in _SAME_READINGS)
                if same and old not in logged and name not in recorded:
                    logged[name] = old
    return logged


def _readings(scan: Scan) -> Readings:
    numbers, reasons = dict(scan.values), dict(scan.reasons)
    for name in reasons:
        del numbers[name]
    return Readings(numbers, reasons)


def _refuse_unrecorded(stored: StoredRun, rig: Rig, recorded: Sequence[str]) -> None:
    units = {column.name: column.unit for column in stored.header.columns}
    for column in raw_columns(rig):
        if column.name not in recorded:
            raise BadInputError(
                f"{rig.source} reads {column.name}, which {stored.path} did not record. "
                + words.suggest(column.name, recorded)
            )
        if units[column.name] != column.unit:
            raise BadInputError(
                f"{rig.source} reads {column.name} in {column.unit}, but {stored.path} has it in "
                f"{units[column.name]}. Put that channel back as it was."
            )
