"""SQLite's write-ahead log, the "-wal" file, which holds the latest commits.

SQLite takes any bad frame for the end of the log and drops all that follows, without a word.
"""

import struct
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

PAGE_BYTES = 4096

_HEADER_BYTES, _FRAME_HEADER_BYTES = 32, 24
_FRAME_BYTES = _FRAME_HEADER_BYTES + PAGE_BYTES
_MAGIC = bytes.fromhex("377f0682")  # with little-endian checksums, as on every PC
_INDEX = struct.Struct("=16xI12x8s8x")  # the count of committed frames, and their salt


class Frame(NamedTuple):
    """A version of one page."""

    page_number: int
    commits: bool
    salt: bytes  # changes each time the log starts again from the top
    page: bytes
    sound: bool


class Log:
    def __init__(self, data: bytes, index: bytes) -> None:
        """`index` is the start of the "-shm" file."""
        self.frames = _frames(data)
        header_sound = _is_sound_header(data[:_HEADER_BYTES])
        salt = data[16:24] if header_sound else next((one.salt for one in self.frames if one.sound), None)
        ours = [place for place, frame in enumerate(self.frames) if frame.salt == salt]
        good = {place for place in ours if self.frames[place].sound}
        commits = [place for place in ours if self.frames[place].commits]

        # A power cut may tear the last commit. One that was followed by more, or noted in the index, was whole.
        noted, noted_salt = _INDEX.unpack(index) if len(index) == _INDEX.size else (0, None)
        followed = [place + 1 for place in commits if place < ours[-1]]
        completed = max([*followed, noted if noted_salt == salt else 0])
        self.damaged = not good.issuperset(range(completed)) or (
            len(data) > _HEADER_BYTES and not header_sound
        )

        end = max((place + 1 for place in commits if place in good), default=0)
        start = max((place + 1 for place in commits if place + 1 < end), default=0)
        self.has_last_commit = end >= max(completed, 1) and good.issuperset(range(start, end))
        self.has_last_commit &= header_sound or noted_salt == salt
        self.newest = {self.frames[place].page_number: place for place in sorted(good) if place < end}


def read_log(journal: Path) -> Log:
    """Never for a live run: closing the index would free the locks that this process holds on it."""
    log, index = (journal.with_name(journal.name + ending) for ending in ("-wal", "-shm"))
    return Log(_read(log), _read(index)[: _INDEX.size])


def _read(path: Path) -> bytes:
    if not path.exists():
        return b""
    size = path.stat().st_size
    with path.open("rb", buffering=0) as file:
        return b"".join(read_page(file, start) for start in range(0, size, PAGE_BYTES))[:size]


def read_page(file: BinaryIO, start: int) -> bytes:
    """Zeros stand for what a failing disk will not give, or what has been cut off."""
    try:
        file.seek(start)
        return file.read(PAGE_BYTES).ljust(PAGE_BYTES, b"\0")
    except OSError:
        return bytes(PAGE_BYTES)


def _frames(data: bytes) -> list[Frame]:
    starts = range(_HEADER_BYTES, len(data) - _FRAME_HEADER_BYTES, _FRAME_BYTES)
    headers = [data[start : start + _FRAME_HEADER_BYTES] for start in starts]
    pages = [
        data[start + _FRAME_HEADER_BYTES : start + _FRAME_BYTES].ljust(PAGE_BYTES, b"\0") for start in starts
    ]
    if not pages:
        return []
    # Each checksum carries on from the one stored before it, so frames beyond a bad one can be checked too.
    stored = [data[24:32], *(header[16:] for header in headers)]
    found = _checksums(stored[:-1], [header[:8] + page for header, page in zip(headers, pages, strict=True)])
    return [
        Frame(
            int.from_bytes(header[:4]),
            any(header[4:8]),
            header[8:16],
            page,
            any(header) and header[16:] == checksum,
        )
        for header, page, checksum in zip(headers, pages, found, strict=True)
    ]


def _checksums(seeds: list[bytes], contents: list[bytes]) -> list[bytes]:
    first, second = np.frombuffer(b"".join(seeds), ">u4").reshape(-1, 2).T.astype(np.uint32)
    words = np.frombuffer(b"".join(contents), "<u4").reshape(len(contents), -1).T
    for even, odd in zip(words[0::2], words[1::2], strict=True):
        first += even + second
        second += odd + first
    return [struct.pack(">II", *pair) for pair in zip(first.tolist(), second.tolist(), strict=True)]


def _is_sound_header(header: bytes) -> bool:
    whole = len(header) == _HEADER_BYTES and header.startswith(_MAGIC)
    return whole and [header[24:]] == _checksums([bytes(8)], [header[:24]])
