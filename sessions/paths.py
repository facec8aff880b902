"""The files that belong to a run, and creating them without ever replacing one."""

import os
import shutil
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from sessions.home import spare_folder

JOURNAL_SUFFIX = ".journal"
_POINTER_SUFFIX = ".journal-at"
_ORIGIN_SUFFIX = ".belongs-at"
_DAMAGED_SUFFIX = ".damaged-journal"
_JOURNAL_PARTS = ("", "-wal", "-shm")
_PAUSES_S = (0.02, 0.05, 0.1, 0.3, 0.5) if sys.platform == "win32" else ()


def patiently(change: Callable[[], object]) -> None:
    """Windows will not rename or delete a file that is open, and virus scanners open each new one for a moment."""
    for pause_s in _PAUSES_S:
        with suppress(PermissionError):
            change()
            return
        time.sleep(pause_s)
    change()


def journal_path(run: Path) -> Path:
    return run.with_name(run.name + JOURNAL_SUFFIX)


def pointer_path(run: Path) -> Path:
    return run.with_name(run.name + _POINTER_SUFFIX)


def write_pointer(run: Path, working: Path) -> None:
    _write_path(pointer_path(run), working, "x")


def origin_path(working: Path) -> Path:
    return working.with_name(working.name + _ORIGIN_SUFFIX)


def write_origin(working: Path, run: Path) -> None:
    """The pointer vanishes with the run's folder, so a journal on this PC has one that leads the other way."""
    _write_path(origin_path(working), run, "w")


def _write_path(file: Path, path: Path, mode: str) -> None:
    with file.open(mode, encoding="utf-8", errors="surrogateescape") as opened:
        opened.write(str(path.absolute()))
        opened.flush()
        os.fsync(opened.fileno())


def _read_path(file: Path) -> Path | None:
    try:
        text = file.read_text(encoding="utf-8", errors="surrogateescape").strip()
    except (OSError, ValueError):
        return None
    return Path(text) if text and "\0" not in text else None


def pointed_to(run: Path) -> Path | None:
    return _read_path(pointer_path(run))


def has_journal(run: Path) -> bool:
    return os.path.isfile(journal_path(run))  # noqa: PTH113 (never raises)


def origins() -> dict[Path, Path]:
    """For each journal in this PC's own folder, where its run belongs."""
    try:
        spares = [file.with_suffix("") for file in sorted(spare_folder().glob(f"*{_ORIGIN_SUFFIX}"))]
    except OSError:
        return {}
    return {spare: run for spare in spares if has_journal(spare) and (run := _read_path(origin_path(spare)))}


def moved_from(run: Path) -> list[Path]:
    return [spare for spare, origin in origins().items() if same_place(origin, run)]


def same_place(one: Path, other: Path) -> bool:
    """Neither need exist."""
    try:
        return os.path.normcase(os.path.realpath(one)) == os.path.normcase(os.path.realpath(other))
    except OSError:  # the working folder is what vanished
        return False


def working_path(run: Path) -> Path:
    """Where the run's own folder says that its journal lies. One that the pointer leads to is the newer."""
    spare = pointed_to(run) or run
    return run if has_journal(run) and not has_journal(spare) else spare


def partial_path(run: Path) -> Path:
    return run.with_name(run.name + ".partial")


def run_path(given: Path) -> Path:
    """After a crash the journal is the only file to be seen, so its name is taken for the run's."""
    return given.with_suffix("") if given.suffix in (JOURNAL_SUFFIX, _POINTER_SUFFIX) else given


def is_taken(run: Path) -> bool:
    return (
        os.path.lexists(run)
        or journal_path(run).exists()
        or pointer_path(run).exists()
        or bool(moved_from(run))
    )


def first_free(run: Path) -> Path:
    numbered = (run.with_stem(f"{run.stem}-{number}") for number in count(2))
    return next(path for path in numbered if not is_taken(path)) if is_taken(run) else run


def writer_lock(run: Path) -> FileLock:
    """Held by whoever records or seals the run. The system frees it when that process dies."""
    return FileLock(run.with_name(run.name + ".lock"), thread_local=False)


def is_being_written(run: Path) -> bool:
    lock = writer_lock(run)
    if not Path(lock.lock_file).exists():
        return False
    try:
        with lock.acquire(timeout=0.05):  # another reader may be asking just now
            return False
    except Timeout:
        return True
    except OSError:  # a folder that cannot be written holds no live run of ours
        return False


def remove_journal(run: Path) -> None:
    # On Windows a reader may hold one open. A leftover is harmless: the sealed file takes precedence.
    for part in _JOURNAL_PARTS:
        with suppress(OSError):
            patiently(Path(f"{journal_path(run)}{part}").unlink)


def remove_origin(working: Path) -> None:
    with suppress(OSError):
        origin_path(working).unlink()


def keep_damaged_journal(working: Path, sealed: Path) -> Path:
    """Beside the sealed run or, failing that, where it is. Returns where that is."""
    for beside in (sealed, working):
        kept = first_free(beside.with_name(beside.name + _DAMAGED_SUFFIX))
        moves = {Path(f"{journal_path(working)}{part}"): Path(f"{kept}{part}") for part in _JOURNAL_PARTS}
        try:
            for source, target in moves.items():
                if source.exists():
                    _link_or_copy(source, target)
        except OSError:
            for target in moves.values():
                with suppress(OSError):
                    target.unlink()
        else:
            sync_folder(kept.parent)
            remove_journal(working)
            return kept
    return journal_path(working)


def _link_or_copy(source: Path, target: Path) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)
        sync_file(target)


def release(lock: FileLock) -> None:
    lock.release()
    with suppress(OSError):
        Path(lock.lock_file).unlink()


def rename_without_replacing(source: Path, target: Path) -> None:
    try:
        os.link(source, target)  # fails if the target exists, which a POSIX rename would not
    except FileExistsError:
        raise
    except OSError:  # FAT and some network drives have no links
        if os.path.lexists(target):
            raise FileExistsError(target) from None
        patiently(lambda: source.rename(target))
    else:
        with suppress(OSError):
            patiently(source.unlink)
    sync_folder(target.parent)


def sync_file(path: Path) -> None:
    def sync() -> None:
        with path.open("rb+") as file:
            os.fsync(file.fileno())

    patiently(sync)


def sync_folder(folder: Path) -> None:
    with suppress(OSError):  # Windows cannot open a folder, and does not need to
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
