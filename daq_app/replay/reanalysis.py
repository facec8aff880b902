"""Making a revision of a stored run: a new file, with other points or worked out again from raw readings."""

import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path

from daq_app import words
from daq_app.calibrations.in_use import as_recorded, header_details
from daq_app.errors import BadInputError, FailureError
from daq_app.pipeline.pipeline import columns_of
from daq_app.recent import remember, revisions_of
from daq_app.replay import revisions
from daq_app.replay.chosen_points import chosen_point, span_event, spans_of
from daq_app.replay.differences import counterparts, in_points, in_scans, what_was_done
from daq_app.replay.spans import Span, scans_in
from daq_app.replay.steadiness import Steadiness
from daq_app.replay.stored_scans import reprocess, rig_of
from daq_app.rig.model import Rig
from daq_app.version import __version__
from sessions.hdf5 import write_run
from sessions.logs.options import Progress, no_progress
from sessions.new_files import published
from sessions.reader import StoredRun
from sessions.records import Block, Column, Event, Header, Point, Record, amended
from sessions.spool import Spool
from sessions.store import read_run, refuse_taken

_BATCH = 500
_APART_S = 1e-6


@dataclass(frozen=True)
class Corrections:
    # The reason for leaving out the point at each time, or none for taking it back in.
    exclusions: Mapping[float, str] = field(default_factory=dict)
    spans: Sequence[Span] = ()  # for new points
    rig: Rig | None = None  # in place of the run's own
    recalibrate: bool = False  # with each sensor's newest record, not the one that the run used
    recompute: bool = False  # even if neither of those is asked for
    judged: Steadiness | None = None  # the run as it stands, on the channels that the new spans watch


def reanalyse(stored: StoredRun, rig: Rig | None, out: Path, *, recalibrate: bool = False) -> StoredRun:
    return revise(stored, Corrections(rig=rig, recalibrate=recalibrate, recompute=True), out)


def revise(
    stored: StoredRun, asked: Corrections, out: Path | None = None, progress: Progress = no_progress
) -> StoredRun:
    """By default it is put beside the run. To cancel it, `progress` may raise: no file is left."""
    if out:
        refuse_taken(out)
    times = stored.block([], 0, stored.scan_count).time_s
    for span in asked.spans:
        scans_in(times, span)  # refused before the long work
    recomputes = bool(asked.rig or asked.recalibrate or asked.recompute)
    with ExitStack() as stack:
        if recomputes:
            rig: Rig | None = _rig_to_use(stored, asked)
            assert rig
            draft = _Draft(stack.enter_context(_worked_again(stored, rig, progress)), progress)
            origin = f"Worked out again from {stored.path.name}, with {rig.source}"
        else:
            draft, origin = _Draft(stored, progress), f"Revised from {stored.path.name}"
            rig = rig_of(stored) if asked.spans else None
        end_s = max([*times[-1:].tolist(), *(event.time_s for event in stored.events)], default=0.0)
        draft.events += [span_event(span, stored, end_s) for span in asked.spans]
        for span in spans_of(draft)[sum(point.by_hand for point in draft.points) :]:
            known = asked.judged if span in asked.spans and not recomputes else None
            draft.add(chosen_point(draft.readings, rig, span, progress, known))
        draft.exclude(stored, asked.exclusions, end_s)

        changes = [
            *(in_scans(stored, draft.readings, progress) if recomputes else ()),
            *in_points(stored, draft),
        ]
        done = what_was_done(stored, draft) or ["Worked out again, with no correction"]
        family = revisions_of(stored)
        number = 1 + max(revisions.number_of(run.header) for run in family)
        done += revisions.passed_over(stored, family)
        draft.events.insert(0, Event(0.0, "origin", origin))
        draft.header = replace(
            draft.header,
            run_id=str(uuid.uuid4()),
            software=f"thermorig {__version__}",
            details={
                **draft.header.details,
                "origin": revisions.origin_details(stored, number, done, changes),
            },
        )
        draft.ended = stored.ended or "interrupted"
        out = out or revisions.path_for(stored, number)
        with published([out]) as (partial,):
            write_run(draft, partial)
    remember(out)
    return read_run(out)


class _Draft(StoredRun):
    """Another run's scans, with a header, events and points of its own."""

    sealed = False

    def __init__(self, readings: StoredRun, progress: Progress) -> None:
        self.readings, self._progress = readings, progress
        self.path, self.header, self.scan_count = readings.path, readings.header, readings.scan_count
        self.ended, self.events, self.points = readings.ended, [*readings.events], [*readings.points]

    def block(self, names: Sequence[str], start: int, stop: int) -> Block:
        self._progress("Saving", start / self.scan_count)
        return self.readings.block(names, start, stop)

    def add(self, point: Point) -> None:
        """It goes last, so that no point's number changes. A point is known by its time, so no two share one."""
        while any(other.time_s == point.time_s for other in self.points):
            point = replace(point, time_s=point.time_s - _APART_S)
        self.points = amended([*self.points, point], self.events)

    def exclude(self, old: StoredRun, asked: Mapping[float, str], now_s: float) -> None:
        """An exclusion follows its point, even to another time."""
        wanted = {
            theirs: asked.get(old.points[ours].time_s, old.points[ours].excluded or "")
            for ours, theirs in counterparts(old, self.points).items()
        }
        for place, point in enumerate(self.points):
            reason = wanted.get(place, "" if point.by_hand else point.excluded or "")
            if reason != (point.excluded or ""):
                self.events.append(exclusion(now_s, point.time_s, reason))
        self.points = amended(self.points, self.events)


def exclusion(now_s: float, point_s: float, reason: str) -> Event:
    verdict = f"is excluded: {reason}" if reason else "is included again"
    text = f"The point at {words.clock_time(point_s)} {verdict}"
    return Event(now_s, "excluded", text, {"point_s": point_s, "reason": reason})


def _rig_to_use(stored: StoredRun, asked: Corrections) -> Rig:
    rig = asked.rig or rig_of(stored)
    if rig is None:
        raise BadInputError(f"{stored.path} was imported with no rig. Import its log again, with --rig.")
    if asked.recalibrate and not _has_raw(stored):
        raise BadInputError(
            f"{stored.path} was imported, and has no raw readings to correct. Leave out --recalibrate."
        )
    if not _has_raw(stored):
        _refuse_other_conversions(stored, rig)
    return as_recorded(rig, stored.header, newest=asked.recalibrate)


@contextmanager
def _worked_again(stored: StoredRun, rig: Rig, progress: Progress) -> Iterator[StoredRun]:
    kept = _kept(stored, rig)
    header = _header(stored, rig, kept)
    with _scratch_space():
        spool = Spool(stored.path, header)
    with closing(spool):
        for batch in _batches(stored, rig, kept, progress):
            with _scratch_space():
                spool.append(batch)
        spool.finish()
        yield spool


@contextmanager
def _scratch_space() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FailureError(
            f"This PC's folder for temporary files cannot be written ({error.strerror or error}), so no "
            "revision was made. Free some space on its disk."
        ) from error


def _batches(
    stored: StoredRun, rig: Rig, kept: Mapping[str, Column], progress: Progress
) -> Iterator[list[Record]]:
    originals = stored.scans(names=list(kept))
    batch: list[Record] = []
    for update in reprocess(stored, rig):
        if update.scan and kept:
            old, new = next(originals), update.scan
            values = {kept[name].name: value for name, value in old.values.items()}
            reasons = {kept[name].name: why for name, why in old.reasons.items()}
            merged = replace(new, values={**values, **new.values}, reasons={**reasons, **new.reasons})
            update = replace(update, scan=merged)
        batch += update.records
        if len(batch) >= _BATCH or update.scan is None:
            yield batch
            batch = []
            progress("Working it out again", update.scan.index / stored.scan_count if update.scan else 1.0)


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


def _kept(stored: StoredRun, rig: Rig) -> dict[str, Column]:
    """No reading is dropped. These are the ones that the rig has no use for, by the names that they had."""
    has_raw, own = _has_raw(stored), {column.name: column for column in columns_of(rig)}
    readings = ("raw",) if has_raw else ("channel", "output")
    taken, kept = {*own, *(column.name for column in stored.header.columns)}, {}
    for column in stored.header.columns:
        if column.kind not in readings:
            continue
        if column.name not in own:
            kept[column.name] = column
        elif own[column.name].kind not in readings:  # a formula has taken its name
            name = next(one for number in count(2) if (one := f"{column.name}_{number}") not in taken)
            kept[column.name] = replace(column, name=name)
    return kept


def _header(stored: StoredRun, rig: Rig, kept: Mapping[str, Column]) -> Header:
    old = stored.header
    new = [column for column in columns_of(rig) if _has_raw(stored) or column.kind != "raw"]
    return replace(
        old,
        title=rig.name if rig.text != old.rig_text else old.title,
        rig_text=rig.text,
        columns=(*new, *kept.values()),
        details={**old.details, **header_details(rig, old)},
    )
