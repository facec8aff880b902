"""Working a run out again from its raw readings, into a new file."""

import uuid
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from daq_app import words
from daq_app.calibrations.in_use import as_recorded, header_details
from daq_app.control.log import Log
from daq_app.errors import BadInputError, FailureError
from daq_app.pipeline.pipeline import columns_of
from daq_app.replay.stored_scans import reprocess, rig_of
from daq_app.rig.model import Rig
from daq_app.version import __version__
from sessions.home import spare_folder
from sessions.reader import StoredRun
from sessions.records import Event, Header, Record
from sessions.store import RunWriter, read_run

_BATCH = 2000


def reanalyse(
    stored: StoredRun,
    rig: Rig | None,
    out: Path,
    progress: Callable[[int], None] = lambda done: None,
    *,
    recalibrate: bool = False,
    exclusions: Mapping[float, str] | None = None,
) -> StoredRun:
    """With no rig, the one in the run is used. So are its calibrations, unless it is to `recalibrate`.

    `exclusions` gives the reason for leaving out the point at each time, or none for taking it back in.
    """
    rig = rig or rig_of(stored)
    if rig is None:
        raise BadInputError(f"{stored.path} was imported with no rig. Import its log again, with --rig.")
    if recalibrate and not _has_raw(stored):
        raise BadInputError(
            f"{stored.path} was imported, and has no raw readings to correct. Leave out --recalibrate."
        )
    if not _has_raw(stored):
        _refuse_other_conversions(stored, rig)
    rig = as_recorded(rig, stored.header, newest=recalibrate)
    header = _header(stored, rig)
    analysed = {column.name for column in columns_of(rig)}
    kept = [column.name for column in header.columns if column.name not in analysed]
    writer = RunWriter(out, header, spare=spare_folder())
    try:
        batch: list[Record] = [
            Event(0.0, "origin", f"Worked out again from {stored.path.name}, with {rig.source}")
        ]
        originals = stored.scans()
        for update in reprocess(stored, rig):
            if update.scan and kept:
                old, new = next(originals), update.scan
                values = {name: old.values[name] for name in kept} | dict(new.values)
                reasons = {name: old.reasons[name] for name in kept if name in old.reasons} | dict(
                    new.reasons
                )
                update = replace(update, scan=replace(new, values=values, reasons=reasons))
            batch += update.records
            if len(batch) >= _BATCH or update.scan is None:
                writer.append(batch)
                batch = []
                progress(update.scan.index + 1 if update.scan else stored.scan_count)
        log = Log(rig)
        log.now = max((one.time_s for one in stored.events), default=0.0)
        for point_s, reason in (exclusions or {}).items():
            log.exclude(point_s, reason)
        writer.append(log.drain())
    except BaseException as error:
        writer.discard()
        if isinstance(error, OSError):
            raise FailureError(f"{out} cannot be written ({error}). Free some disk space.") from error
        raise
    return read_run(writer.seal(stored.ended or "interrupted"))


def newer_calibrations(stored: StoredRun, rig: Rig | None = None) -> list[str]:
    """The channels that `recalibrate` would give another record."""
    try:
        rig = rig or rig_of(stored)
        if rig is None or not _has_raw(stored):
            return []
        used, newest = (as_recorded(rig, stored.header, newest=one).calibrations for one in (False, True))
    except BadInputError:  # a damaged record must not stand in the way of a run that does not use it
        return []
    return [name for name, record in newest.items() if record != used.get(name)]


def _has_raw(stored: StoredRun) -> bool:
    return any(column.kind == "raw" for column in stored.header.columns)


def _refuse_other_conversions(imported: StoredRun, rig: Rig) -> None:
    """Its values were converted before they came here, so such a correction would silently do nothing."""
    old = own.measured if (own := rig_of(imported)) else {}
    for column in imported.header.columns:
        if (now := rig.measured.get(column.name)) is None:
            continue
        was = old.get(column.name, now)
        changed = {
            "unit": column.unit not in ("", now.unit),
            "input": was.raw_name != now.raw_name,
            "sensor": was.sensor != now.sensor,
            '"expect"': was.expect != now.expect,
        }
        if keys := [key for key, differs in changed.items() if differs]:
            raise BadInputError(
                f"{rig.source} gives {column.name} another {words.listing(keys)}, but {imported.path} was imported "
                "and has no raw readings to convert again. Correct the log if need be, and import it again with "
                "--rig; --map says which column is which."
            )


def _header(stored: StoredRun, rig: Rig) -> Header:
    """No reading is dropped, even one that the new rig has no use for."""
    old = stored.header
    has_raw = _has_raw(stored)
    new = [column for column in columns_of(rig) if has_raw or column.kind != "raw"]
    names = {column.name for column in new}
    unused = [c for c in old.columns if c.name not in names and c.kind == ("raw" if has_raw else "channel")]
    origin: dict[str, object] = {"file": stored.path.name, "run_id": old.run_id, "software": old.software}
    origin["earlier_run_ids"] = old.lineage[:-1]
    return replace(
        old,
        run_id=str(uuid.uuid4()),
        title=rig.name if rig.text != old.rig_text else old.title,
        software=f"thermorig {__version__}",
        rig_text=rig.text,
        columns=(*new, *unused),
        details={**old.details, **header_details(rig, old), "origin": origin},
    )


def differences(old: StoredRun, new: StoredRun) -> list[str]:
    """What changed, a line each; nothing if the two agree."""
    before = {column.name: column for column in old.header.shown_columns}
    after = {column.name: column for column in new.header.shown_columns}
    lines = [f"{name} is new" for name in after if name not in before]
    lines += [f"{name} is no longer worked out" for name in before if name not in after]
    common = [name for name in after if name in before]
    largest, gained, lost = (np.zeros(len(common)) for _ in range(3))
    for ours, theirs in zip(old.blocks(common), new.blocks(common), strict=True):
        largest = np.fmax(largest, np.fmax.reduce(np.abs(theirs.values - ours.values), axis=0))
        gained += (np.isnan(ours.values) & ~np.isnan(theirs.values)).sum(axis=0)
        lost += (~np.isnan(ours.values) & np.isnan(theirs.values)).sum(axis=0)
    for name, most, more, fewer in zip(common, largest, gained, lost, strict=True):
        changes = []
        if most:
            unit = words.unit_symbol(words.difference_unit(after[name].unit))
            changes.append(f"changed by up to {most:.3g} {unit}".strip())
        if more:
            changes.append(f"has a value in {words.count(int(more), 'more scan')}")
        if fewer:
            changes.append(f"is missing in {words.count(int(fewer), 'more scan')}")
        if changes:
            lines.append(f"{name} {words.listing(changes)}")

    settled = [
        [words.clock_time(e.time_s) for e in run.events if e.kind == "settled"] or ["no time"]
        for run in (old, new)
    ]
    if settled[0] != settled[1]:
        lines.append(f"It settles at {words.listing(settled[1])}, not at {words.listing(settled[0])}")
    if len(old.points) != len(new.points):
        lines.append(f"There are {words.count(len(new.points), 'point')}, not {len(old.points)}")
    for number, (was, now) in enumerate(zip(old.points, new.points, strict=False), 1):
        for name, measured in now.values.items():
            texts = [
                words.with_uncertainty(one.value, one.u, one.unit)
                for one in (was.values.get(name, measured), measured)
            ]
            if texts[0] != texts[1]:
                lines.append(
                    f"Point {number}: {name} was {texts[0]}, is {texts[1]} {words.unit_symbol(measured.unit)}".strip()
                )
        lines += [
            f"Point {number} is no longer flagged: {flag}" for flag in was.flags if flag not in now.flags
        ]
        lines += [f"Point {number} is now flagged: {flag}" for flag in now.flags if flag not in was.flags]
    return lines
