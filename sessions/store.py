"""Creating, opening and recovering runs, by the path of the run's HDF5 file."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from filelock import Timeout

from sessions import disks, journal_search, paths
from sessions.file_names import why_unusable
from sessions.hdf5 import SealedRun
from sessions.journal import JournalRun, JournalWriter
from sessions.reader import StoredRun
from sessions.records import DamagedJournalError, Ending, Header, Record, RunFileError
from sessions.salvage.losses import losses_of
from sessions.seal import seal, seal_damaged

_OTHER_KINDS = (".csv", ".txt", ".xls", ".xlsx", ".html", ".pdf", ".toml", ".json")


class RunWriter:
    """A run that is being recorded.

    Its journal lies beside it. Where that would not be safe, or the folder vanishes, the journal is kept
    in `spare`, a folder on this PC. A small file at each end says where the other is.
    """

    def __init__(
        self, path: Path, header: Header, *, resume: bool = False, spare: Path | None = None
    ) -> None:
        if not resume:
            refuse_taken(path)
        self.path = path
        self.worry: str | None = None  # about its folder; no scan is at risk
        self._absolute = path.absolute()
        self._spare = spare and spare / f"{path.stem}_{header.run_id[:8]}.h5"
        self._working = journal_search.newest_journal(self._absolute) or self._absolute
        if self._spare and not resume and not disks.suits_a_journal(path.parent):
            self._working = self._spare
        self._lock = paths.writer_lock(self._working)
        try:
            if not resume:  # a resumed run can do without a folder that is still gone
                for folder in (path.parent, self._working.parent):
                    folder.mkdir(parents=True, exist_ok=True)
            self._lock.acquire(timeout=1)
            if self._spare and not resume:
                paths.write_pointer(self._absolute, self._spare)
            if self._working != self._absolute and not resume:
                paths.write_origin(self._working, self._absolute)
            self._journal = JournalWriter(self._working, header, resume=resume)
        except OSError as error:
            if self._lock.is_locked:
                paths.release(self._lock)
            raise RunFileError(
                f"{path} cannot be created ({error.strerror or error}). Choose a folder that can be written."
            ) from error
        paths.sync_folder(self._working.parent)

    @property
    def journal_folder(self) -> Path:
        return self._working.parent

    def append(self, records: Sequence[Record]) -> None:
        """Raises `OSError` if they could not be stored, and may then be called again."""
        if not self._journal.path.exists():  # a deleted file would go on taking writes
            self.move_to_spare()
        self._journal.append(records)

    def look_after_folder(self) -> None:
        """This may be slow, on a network that is down."""
        if self._working == self._absolute or paths.pointer_path(self._absolute).exists():
            self.worry = None
            return
        try:
            paths.write_pointer(self._absolute, self._working)
            self.worry = None
        except OSError:
            self.worry = (
                f"The folder {self._absolute.parent} has vanished. No scan is lost: recording goes on in "
                f"{self._working.parent}. Put the folder back before the run ends."
            )

    def move_to_spare(self) -> None:
        if self._spare is None or (self._working == self._spare and paths.journal_path(self._spare).exists()):
            raise OSError("there is no other place for its journal")
        self._spare.parent.mkdir(parents=True, exist_ok=True)
        paths.write_origin(self._spare, self._absolute)
        lock = paths.writer_lock(self._spare)
        if self._working == self._spare:
            paths.release(self._lock)  # its file has gone with the journal
            self._lock = lock
        lock.acquire(timeout=1)  # first, so that nobody takes the copy for an interrupted run
        try:
            self._journal.move(self._spare)
        except OSError:
            paths.remove_origin(self._spare)
            if lock is not self._lock:
                paths.release(lock)
            raise
        if self._working != self._spare:
            paths.remove_journal(self._working)
            paths.release(self._lock)
        self._working, self._lock = self._spare, lock
        self.look_after_folder()

    def seal(self, ending: Ending) -> Path:
        """Returns where the run is, which is not `path` if that could not be used."""
        try:
            with suppress(OSError):  # the scans matter more than how the run ended
                self.append([])
                self._journal.end(ending)
            self._journal.close()
            sealed = seal(self._working, self._absolute)
            return self.path if sealed == self._absolute else sealed
        finally:
            paths.release(self._lock)

    def discard(self) -> None:
        """For a run that is being made from another file, and could not be finished."""
        self._journal.close()
        paths.remove_journal(self._working)
        paths.remove_origin(self._working)
        paths.pointer_path(self._absolute).unlink(missing_ok=True)
        paths.release(self._lock)


def refuse_taken(path: Path) -> None:
    if why := why_unusable(path):
        raise RunFileError(why)
    try:
        folder, taken = path.is_dir(), path.name and paths.is_taken(path)
    except OSError as error:
        raise RunFileError(f"{path} cannot be used ({error.strerror}). Choose another name.") from error
    if folder:
        raise RunFileError(f"{path} is a folder. Give a file's name, such as {path / 'run.h5'}.")
    if paths.run_path(path) != path:
        raise RunFileError(f'{path} would be taken for a journal. Give a name that ends in ".h5".')
    if path.suffix.lower() in _OTHER_KINDS:
        raise RunFileError(
            f'{path} would hold a run, which is an HDF5 file. Give a name that ends in ".h5". '
            '"thermorig export" and "thermorig report" make other kinds of file from it.'
        )
    if taken and not os.path.lexists(path) and paths.moved_from(path):
        raise RunFileError(
            f"{path} is the name of a run that is not yet sealed, and a run is never overwritten. "
            f'Choose another name. If that run was interrupted, seal it with: thermorig recover "{path}"'
        )
    if taken:
        raise RunFileError(f"{path} already exists, and a run is never overwritten. Choose another name.")


def refuse_short_of_space(path: Path, needed_bytes: float) -> None:
    with suppress(OSError, StopIteration):  # creating the run will say what is wrong
        if (free := disks.free_bytes(path)) < needed_bytes:
            raise RunFileError(
                f"The disk for {path} has {free / 1e6:.0f} MB free, and this run needs about "
                f"{needed_bytes / 1e6:.0f} MB. Free some space, or record to another disk."
            )


def read_run(given: Path) -> StoredRun:
    path = paths.run_path(given)
    if not os.path.isfile(path):  # noqa: PTH113 (never raises)
        if sealed := journal_search.sealed_elsewhere(path):
            return SealedRun(sealed)
        if working := journal_search.newest_journal(path):
            try:
                return JournalRun(working, path)
            except RunFileError:
                if not os.path.isfile(path):  # noqa: PTH113 (otherwise it was sealed just now)
                    raise
    if os.path.isdir(path):  # noqa: PTH112
        raise RunFileError(f"{path} is a folder. Name one of the .h5 files in it.")
    if not os.path.isfile(path):  # noqa: PTH113
        advice = 'Check the name; runs go to the folder "runs" by default.'
        advice += "".join(f' Did you mean "{other}"?' for other in journal_search.namesakes(path))
        raise RunFileError(f"There is no run at {path}. {advice}")
    return SealedRun(path)


def unsealed_runs(folder: Path) -> Iterator[StoredRun]:
    """Those that are live or were interrupted, newest first. A damaged one may be the one wanted, so it raises."""
    for path in journal_search.unsealed_in(folder):
        try:
            run = read_run(path)
        except DamagedJournalError:
            raise
        except RunFileError:
            continue
        if not run.sealed:
            yield run


class Recovery(NamedTuple):
    path: Path
    sealed_now: bool
    damaged_journal: Path | None = None  # where it is kept

    def warnings(self) -> list[str]:
        """What the run lacks, if its journal was damaged."""
        kept = [f"The damaged journal is kept as {self.damaged_journal}."] if self.damaged_journal else []
        return [*losses_of(read_run(self.path)), *kept]


def recover(given: Path) -> Recovery:
    """Seal a run that was interrupted, or as much of it as can be read."""
    path = paths.run_path(given)
    working = None if journal_search.sealed_elsewhere(path) else journal_search.newest_journal(path)
    if working is None:
        return Recovery(read_run(path).path, False)
    lock = paths.writer_lock(working)
    try:
        lock.acquire(timeout=1)
    except Timeout as error:
        raise RunFileError(f"{path} is still being recorded. Stop that run, and it seals itself.") from error
    except OSError as error:
        raise RunFileError(
            f"{path.parent} cannot be written. Copy the run's files to a folder that can."
        ) from error
    try:
        return Recovery(seal(working, path), True)
    except DamagedJournalError:
        sealed, kept = seal_damaged(working, path)
        return Recovery(sealed, True, kept)
    finally:
        paths.release(lock)
