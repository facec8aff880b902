"""From journal to HDF5: write, sync, verify, rename. Only then is the journal removed."""

import os
from contextlib import suppress
from pathlib import Path

import numpy as np

from sessions import paths
from sessions.hdf5 import SealedRun, write_run
from sessions.journal import JournalRun
from sessions.journal_search import is_left_behind
from sessions.reader import StoredRun
from sessions.records import DamagedJournalError, RunFileError
from sessions.salvage.run import salvaged


def seal(working: Path, wanted: Path) -> Path:
    """Seal the journal that lies beside `working` into `wanted` or, failing that, into `working`."""
    try:
        journal = JournalRun(working, wanted, sealing=True)
    except DamagedJournalError:
        raise
    except RunFileError as error:  # reading it needs a little room too
        raise RunFileError(
            f'{error} If the disk is full, free some space, then run: thermorig recover "{wanted}"'
        ) from error
    sealed = _write_somewhere(journal, working, wanted)
    paths.remove_journal(working)
    _tidy(working, wanted, sealed)
    return sealed


def seal_damaged(working: Path, wanted: Path) -> tuple[Path, Path]:
    """Seal what can be read. Returns where the run is, and where the journal is kept."""
    with salvaged(working, wanted) as remains:
        sealed = _write_somewhere(remains, working, wanted)
    kept = paths.keep_damaged_journal(working, sealed)
    _tidy(working, wanted, sealed)
    return sealed, kept


def _write_somewhere(journal: StoredRun, working: Path, wanted: Path) -> Path:
    for target in dict.fromkeys([wanted, working]):
        try:
            return _write(journal, target)
        except (OSError, RuntimeError) as error:
            cause = error
    raise RunFileError(
        f"{wanted} could not be sealed ({cause}). Its scans are safe in {paths.journal_path(working)}. "
        f'Free some disk space, then run: thermorig recover "{working}"'
    )


def _tidy(working: Path, wanted: Path, sealed: Path) -> None:
    paths.remove_origin(working)
    if working != wanted and is_left_behind(wanted, sealed):
        paths.remove_journal(wanted)
    if working in (wanted, paths.pointed_to(wanted)):  # otherwise the name has passed to another run
        with suppress(OSError):
            paths.pointer_path(wanted).unlink()


def _write(journal: StoredRun, path: Path) -> Path:
    partial = paths.partial_path(path)
    try:
        if _holds(path, journal):  # an earlier attempt got this far
            return path
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.unlink(missing_ok=True)  # it may still be a link to a sealed file
        write_run(journal, partial)
        paths.sync_file(partial)
        if not _holds(partial, journal):
            raise OSError("what was read back differs from what was written")
        target = paths.first_free(path) if os.path.lexists(path) else path  # taken since the run began
        paths.rename_without_replacing(partial, target)
        return target
    finally:
        with suppress(OSError):
            partial.unlink()


def _holds(path: Path, journal: StoredRun) -> bool:
    """Whether `path` is a sealed run with all that is in the journal."""

    def outline(run: StoredRun) -> object:
        return run.header, run.scan_count, run.points, [(event.time_s, event.kind) for event in run.events]

    names = [column.name for column in journal.header.columns]
    try:
        sealed = SealedRun(path)
        return outline(sealed) == outline(journal) and all(
            ours.reasons.keys() == theirs.reasons.keys()
            and all(np.array_equal(a, b, equal_nan=True) for a, b in zip(ours[:3], theirs[:3], strict=True))
            for ours, theirs in zip(sealed.blocks(names), journal.blocks(names), strict=True)
        )
    except RunFileError:
        return False
