"""A text file that is written as things happen, and never replaces another."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from daq_app.errors import BadInputError
from sessions.file_names import why_unusable


@contextmanager
def new_text_file(path: Path) -> Iterator[TextIO]:
    if why := why_unusable(path):
        raise BadInputError(why)
    if os.path.lexists(path):
        raise BadInputError(f"{path} already exists, and is never overwritten. Choose another name.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("x", encoding="utf-8", errors="replace")
    except OSError as error:
        raise BadInputError(
            f"{path} cannot be written ({error.strerror}). Choose a folder that can be."
        ) from error
    try:
        yield file
    finally:
        with suppress(OSError):  # whoever wrote to it has been told
            file.close()
