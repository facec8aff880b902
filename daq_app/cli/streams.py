"""Standard output and error, which behave alike on every system and in every encoding."""

import codecs
import errno
import io
import os
import stat
import sys
import unicodedata
from typing import Any, TextIO

# A minus sign that became "?" would leave a wrong number.
_SPELLINGS = {
    "−": "-", "–": "-", "—": "-", "±": "+/-", "×": "x", "·": "*", "°": "deg", "µ": "u", "μ": "u", "Ω": "ohm",
    "²": "^2", "³": "^3", "⁴": "^4", "ⁿ": "^n", "¼": "1/4", "√": "sqrt", "′": "'", "‘": "'", "’": "'",
    "“": '"', "”": '"', "…": "...", "•": "*", "★": "*", "✓": "ok", "✗": "x", "⚠": "!",
}  # fmt: skip


def prepare_streams() -> None:
    codecs.register_error("spell", _spell)
    if sys.platform == "win32":
        sys.stdout, sys.stderr = breaking_plainly(sys.stdout), breaking_plainly(sys.stderr)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell")  # a code page without "°" must not end a run


def _spell(error: UnicodeError) -> tuple[str | bytes, int]:
    assert isinstance(error, UnicodeEncodeError)
    letter, end = error.object[error.start], error.start + 1
    if greek := unicodedata.name(letter, "").partition("GREEK ")[2]:
        name = greek.split()[-1]
        return _SPELLINGS.get(letter, name.title() if letter.isupper() else name.lower()), end
    return _SPELLINGS.get(letter, "?"), end


class _Pipe(io.FileIO):
    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno == errno.EINVAL:
                raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from None
            raise


def breaking_plainly(stream: TextIO) -> TextIO:
    """Windows calls a pipe whose reader has gone an "invalid argument", as it does many another fault."""
    if not (isinstance(stream, io.TextIOWrapper) and stream in (sys.__stdout__, sys.__stderr__)):
        return stream
    if not stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode):
        return stream
    stream.flush()
    pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
    return io.TextIOWrapper(
        pipe, stream.encoding, line_buffering=stream.line_buffering or stream.write_through
    )
