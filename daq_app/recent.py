"""The runs that were lately recorded or opened on this PC. Losing the list loses no run."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from sessions.home import home
from sessions.journal_search import unsealed_in, unsealed_on_this_pc
from sessions.paths import run_path
from sessions.reader import StoredRun
from sessions.records import DamagedJournalError, RunFileError
from sessions.store import read_run

_MOST = 60


class Recent(NamedTuple):
    runs: list[StoredRun]
    damaged: list[Path]  # runs that cannot be opened until they are recovered


def remember(path: Path) -> None:
    with suppress(OSError):
        home().mkdir(parents=True, exist_ok=True)
        paths = dict.fromkeys([str(path.absolute()), *_remembered()])
        _list_file().write_text("\n".join(list(paths)[:_MOST]), encoding="utf-8", errors="replace")


def recent_runs(folder: Path) -> list[StoredRun]:
    return find_recent(folder).runs


def find_recent(folder: Path) -> Recent:
    """Those remembered and those in `folder`: first any that wait to be recovered, then the newest."""
    folder = folder.absolute()
    listed = [*unsealed_on_this_pc(), *unsealed_in(folder), *map(Path, _remembered())]
    runs, damaged = {}, {}
    for path in dict.fromkeys(map(run_path, [*listed, *sorted(folder.glob("*.h5"))[-_MOST:]])):
        try:
            run = read_run(path)
            runs[run.header.run_id] = run
        except DamagedJournalError:
            damaged[path.resolve()] = path
        except RunFileError:
            continue
    return Recent(
        sorted(runs.values(), key=lambda run: (not run.sealed, run.header.started_utc), reverse=True),
        list(damaged.values()),
    )


def _list_file() -> Path:
    return home() / "recent-runs.txt"


def _remembered() -> list[str]:
    try:
        return _list_file().read_text(encoding="utf-8", errors="replace").splitlines()
    except OSError:
        return []
