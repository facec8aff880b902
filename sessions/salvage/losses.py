"""Saying what a damaged journal has lost, in events that are sealed with the run."""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from sessions.journal_rows import RECORD_TABLES, Table
from sessions.reader import StoredRun
from sessions.records import Event
from sessions.salvage.search import Found

DAMAGE = "damage"  # the kind of the event that says it all

_MOST_HOLES_TOLD = 5


class Hole(NamedTuple):
    """Consecutive records that are gone."""

    first: int
    lost: int
    after_s: float | None  # the times of the records on either side
    before_s: float | None

    def when(self) -> str:
        if self.after_s is None:
            return " (all that there were)" if self.before_s is None else f" before {_clock(self.before_s)}"
        if self.before_s is None:
            return f" after {_clock(self.after_s)}"
        return f" between {_clock(self.after_s)} and {_clock(self.before_s)}"


def losses_of(run: StoredRun) -> list[str]:
    return [event.text for event in run.events if event.kind == DAMAGE]


def events_to_seal(found: Found) -> list[Event]:
    """Those that were saved, one at each gap in the scans, and last of all the account of the damage."""
    times: dict[Table, dict[int, float]] = {
        "scans": {number: scan.time_s for number, scan in found.scans.items()},
        "events": {number: event.time_s for number, event in found.events.items()},
        "points": {number: point.time_s for number, point in found.points.items()},
    }
    holes = {
        table: _holes(times[table], total) for table, total in zip(RECORD_TABLES, found.tally, strict=True)
    }
    kept = sorted(found.scans)
    events = [_renumbered(found.events[number], kept) for number in sorted(found.events)]
    for hole in holes["scans"]:
        if hole.before_s is not None:
            gap = _gap(hole, hole.before_s, bisect_left(kept, hole.first))
            events.insert(
                next((at for at, one in enumerate(events) if one.time_s >= gap.time_s), len(events)), gap
            )
    data = {
        "lost": {table: [hole._asdict() for hole in holes[table]] for table in RECORD_TABLES},
        "open_ended": found.open_ended,
        "checksums": found.has_proofs,
    }
    last_s = max(time_s for table in times.values() for time_s in table.values())
    return [*events, Event(last_s, DAMAGE, _account(found, holes, times), data)]


def _holes(times: Mapping[int, float], total: int) -> list[Hole]:
    return [
        Hole(one + 1, following - one - 1, times.get(one), times.get(following))
        for one, following in pairwise([-1, *sorted(times), total])
        if following - one > 1
    ]


def _renumbered(event: Event, kept: list[int]) -> Event:
    """The scans that are left close ranks, and a cue must still take effect before the same one."""
    if "before_scan" not in event.data:
        return event
    return replace(event, data={**event.data, "before_scan": bisect_left(kept, event.data["before_scan"])})


def _gap(hole: Hole, time_s: float, before_scan: int) -> Event:
    """Its cue keeps a reanalysis from judging steady state, or averaging a point, across the gap."""
    text = f"Lost to damage in the journal: {_counted(hole.lost, 'scans')}{hole.when()}"
    return Event(time_s, "gap", text, {"cue": {"restart": True, "point": None}, "before_scan": before_scan})


def _account(
    found: Found, holes: Mapping[Table, list[Hole]], times: Mapping[Table, Mapping[int, float]]
) -> str:
    sentences = ["The journal was damaged."]
    if gone := [_gone(table, holes[table]) for table in RECORD_TABLES if holes[table]]:
        sentences.append(f"Lost: {'; '.join(gone)}.")
    elif not found.open_ended:
        sentences.append("No scan, event or point was lost.")
    if found.open_ended:
        tails = [
            f"{table} after {_clock(max(times[table].values()))}" if times[table] else f"all {table}"
            for table in found.open_ended
        ]
        sentences.append(f"Lost if there were any, which cannot be told: {'; '.join(tails)}.")
    if holes["events"] or "events" in found.open_ended:
        sentences.append(
            "A lost event may have been a setting, a trip or the exclusion of a point, "
            "so check the points, and any reanalysis, against your notes."
        )
    if not found.has_proofs:
        sentences.append("Its format is an older one with no checksums, so a value may have changed unseen.")
    return " ".join(sentences)


def _gone(table: Table, holes: list[Hole]) -> str:
    total = _counted(sum(hole.lost for hole in holes), table)
    if len(holes) == 1:
        return total + holes[0].when()
    if len(holes) > _MOST_HOLES_TOLD:
        return f"{total} in {len(holes)} places{holes[0]._replace(before_s=holes[-1].before_s).when()}"
    return f"{total} ({', '.join(f'{hole.lost}{hole.when()}' for hole in holes)})"


def _counted(how_many: int, table: Table) -> str:
    return f"{how_many} {table.removesuffix('s') if how_many == 1 else table}"


def _clock(time_s: float) -> str:
    seconds = round(time_s)
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
