"""Finding a run's newest journal, which has moved to this PC's own folder if the run's folder vanished."""

import glob
import os
from contextlib import suppress
from pathlib import Path

import numpy as np

from sessions import paths
from sessions.hdf5 import SealedRun
from sessions.home import spare_folder
from sessions.journal import JournalRun
from sessions.records import RunFileError


def newest_journal(run: Path) -> Path | None:
    """The path beside which it lies, if there is one."""
    if not run.name:
        return None
    working = paths.working_path(run)
    if working != run and paths.has_journal(working):
        return working
    for spare in paths.moved_from(run):
        if not (paths.has_journal(run) and _are_different_runs(run, spare)):
            return spare
    if paths.has_journal(run):
        return run
    if working != run and not os.path.isfile(run):  # noqa: PTH113 (never raises)
        raise RunFileError(
            f"{run} is not yet sealed, and its journal is on the PC that recorded it, in {working.parent}. "
            "Open or recover it there."
        )
    return None


def sealed_elsewhere(run: Path) -> Path | None:
    """Where the run was sealed while its folder was away."""
    spare = paths.pointed_to(run) if run.name and not os.path.lexists(run) else None
    if spare is None or not os.path.isfile(spare):  # noqa: PTH113
        return None
    return spare if not paths.has_journal(run) or is_left_behind(run, spare) else None


def is_left_behind(run: Path, sealed: Path) -> bool:
    """Whether there is an older journal beside `run`, with nothing that `sealed` lacks."""
    if not paths.has_journal(run):
        return False
    try:
        old, new = JournalRun(run, run), SealedRun(sealed)
        if old.header.run_id != new.header.run_id or old.scan_count > new.scan_count:
            return False
        old_times, new_times = (one.block([], 0, old.scan_count).time_s for one in (old, new))
    except RunFileError:
        return False
    return (
        np.array_equal(old_times, new_times)
        and old.events == new.events[: len(old.events)]
        and len(old.points) <= len(new.points)
    )


def unsealed_in(folder: Path) -> list[Path]:
    """The runs there that may have a journal, whether or not the folder exists. The newest is first."""
    found = {paths.run_path(file) for file in folder.glob(f"*{paths.JOURNAL_SUFFIX}*")}
    found = {run for run in found if paths.has_journal(run) or paths.pointed_to(run)}
    found |= {folder / run.name for run in paths.origins().values() if paths.same_place(run.parent, folder)}
    return sorted(found, reverse=True)


def unsealed_on_this_pc() -> list[Path]:
    """Each by its own name, unless that now leads to another run."""
    origins = paths.origins()
    names = []
    for spare in unsealed_in(spare_folder()):
        name, run = spare, origins.get(spare)
        with suppress(RunFileError):
            if run and not os.path.lexists(run) and paths.same_place(newest_journal(run) or run, spare):
                name = run
        names.append(name)
    return names


def namesakes(run: Path) -> list[Path]:
    """Runs in this PC's own folder that had the same name."""
    origins = paths.origins()
    files = spare_folder().glob(f"{glob.escape(run.stem)}_????????.h5*")
    spares = {paths.run_path(file) for file in files if file.suffix in (".h5", paths.JOURNAL_SUFFIX)}
    return [origins.get(spare, spare) for spare in sorted(spares)]


def _are_different_runs(one: Path, other: Path) -> bool:
    try:
        return JournalRun(one, one).header.run_id != JournalRun(other, other).header.run_id
    except RunFileError:
        return False
