"""Files that are made in one go: they appear whole or not at all, and never replace another."""

import os
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from sessions.file_names import why_unusable
from sessions.paths import rename_without_replacing, sync_file
from sessions.records import RunFileError


@contextmanager
def published(targets: Sequence[Path]) -> Iterator[list[Path]]:
    """Gives a draft to write for each target."""
    drafts = [target.parent / f"{uuid.uuid4().hex[:12]}.partial" for target in targets]
    placed: list[Path] = []
    try:
        for target in targets:
            if why := why_unusable(target):
                raise RunFileError(why)
            if os.path.lexists(target):
                raise RunFileError(f"{target} already exists, and is never overwritten. Choose another name.")
            target.parent.mkdir(parents=True, exist_ok=True)
        yield drafts
        for draft, target in zip(drafts, targets, strict=True):
            sync_file(draft)
            rename_without_replacing(draft, target)
            placed.append(target)
        placed = []
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error  # h5py's own words run to several lines
        raise RunFileError(
            f"{targets[0]} cannot be written ({cause}). Choose a folder that can be written and has room."
        ) from error
    finally:
        for leftover in (*drafts, *placed):
            with suppress(OSError):
                leftover.unlink()
