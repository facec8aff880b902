"""The runs that were lately recorded or opened on this PC. Losing the list loses no run."""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from daq_app.replay.revisions import families, history_of
from sessions.home import home
from sessions.journal_search import unsealed_in, unsealed_on_this_pc
from sessions.paths import run_path
from sessions.reader import StoredRun
from sessions.records import DamagedJournalError, RunFileError
from sessions.store import read_run

_SEARCHED = ("operator", "specimen", "purpose", "notes")
_MOST = 60
_MOST_IN_A_FOLDER = 120


class Listing(NamedTuple):
    families: list[list[StoredRun]]  # each run with its revisions, the newest first
    damaged: list[Path]  # runs that cannot be opened until they are recovered
    unreadable: dict[Path, str]  # files that are there but cannot be opened, and why


def remember(path: Path) -> None:
    with suppress(OSError, UnicodeError):
        home().mkdir(parents=True, exist_ok=True)
        paths = dict.fromkeys([str(path.absolute()), *_remembered()])
        _list_file().write_text("\n".join(list(paths)[:_MOST]), encoding="utf-8", errors="surrogateescape")


def recent_runs(folder: Path) -> list[StoredRun]:
    """The newest revision of each."""
    return [family[0] for family in find_runs(folder).families]


def find_runs(folder: Path) -> Listing:
    """Those remembered and those in `folder`: first any that wait to be recovered, then the newest."""
    folder = folder.absolute()
    listed = [*unsealed_on_this_pc(), *unsealed_in(folder), *map(Path, _remembered()), *_newest_in(folder)]
    paths = dict.fromkeys(map(run_path, listed))
    runs, damaged, unreadable = _read(paths)
    # A revision lies beside its run, and may never have been opened on this PC.
    folders = list(dict.fromkeys(run.path.parent for run in runs if run.path.parent != folder))
    beside = (path for other in folders for path in _newest_in(other) if path not in paths)
    wanted = {run.header.run_id for run in runs}
    found = [
        family
        for family in families([*runs, *_read(islice(beside, _MOST_IN_A_FOLDER))[0]])
        if any(run.header.run_id in wanted for run in family)
    ]
    return Listing(sorted(found, key=lambda family: _urgency(family[0]), reverse=True), damaged, unreadable)


def revisions_of(run: StoredRun) -> list[StoredRun]:
    """Its revisions and originals, and itself, among the runs beside it and those remembered. Newest first."""
    paths = dict.fromkeys([*_newest_in(run.path.absolute().parent), *map(Path, _remembered())])
    others, *_ = _read(path for path in paths if path != run.path.absolute() and os.path.isfile(path))  # noqa: PTH113
    relatives = [other for other in others if other.header.run_id != run.header.run_id]
    return next(family for family in families([run, *relatives]) if run in family)


def matches(family: Sequence[StoredRun], search: str, more: Sequence[str] = ()) -> bool:
    """Whether each word is in some revision's name, details, notes or history, or in `more`."""
    facts = list(more)
    for run in family:
        facts += [run.path.name, run.header.title]
        facts += [str(run.header.details.get(key) or "") for key in _SEARCHED]
        facts += [event.text for event in run.events if event.kind == "note"]
        facts += [line for revision in history_of(run.header) for line in revision.done]
    text = " ".join(facts).casefold()
    return all(word in text for word in search.casefold().split())


def _urgency(run: StoredRun) -> tuple[bool, str]:
    """An imported log that does not say when it began goes by when it was imported."""
    started = run.header.started_utc
    if not started[:1].isdigit():
        with suppress(OSError, ValueError, OverflowError):
            started = datetime.fromtimestamp(run.path.stat().st_mtime, UTC).isoformat()
    return not run.sealed, started


def _read(paths: Iterable[Path]) -> tuple[list[StoredRun], list[Path], dict[Path, str]]:
    runs, damaged, unreadable = [], {}, {}
    for path in paths:
        try:
            runs.append(read_run(path))
        except DamagedJournalError:
            damaged[path.resolve()] = path
        except RunFileError as error:
            if os.path.isfile(path):  # noqa: PTH113 (never raises)
                unreadable[path.resolve()] = str(error)
    return runs, list(damaged.values()), unreadable


def _newest_in(folder: Path) -> list[Path]:
    written = {}
    with suppress(OSError):
        for path in folder.glob("*.h5"):
            with suppress(OSError):
                written[path] = path.stat().st_mtime
    return sorted(written, key=written.__getitem__, reverse=True)[:_MOST_IN_A_FOLDER]


def _list_file() -> Path:
    return home() / "recent-runs.txt"


def _remembered() -> list[str]:
    try:
        return _list_file().read_text(encoding="utf-8", errors="surrogateescape").splitlines()
    except OSError:
        return []
