"""The rows in a SQLite file's pages, read without the trees that lead to them."""

import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, BinaryIO, NamedTuple

from sessions.journal_rows import PROOF_BYTES
from sessions.wal import PAGE_BYTES, Log, read_page

_INTERIOR, _LEAF = 5, 13
_DEEPEST = 8
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}
_REAL, _FIRST_BLOB = 7, 12
_CONSTANTS = {0: None, 8: 0, 9: 1}

# A row too long for its page leaves this much there, and the rest in a chain of overflow pages.
_MOST_LOCAL, _LEAST_LOCAL = PAGE_BYTES - 35, (PAGE_BYTES - 12) * 32 // 255 - 23
_OVERFLOW_BYTES = PAGE_BYTES - 4

# A row's list of types: its length, one to five types, and that of a proof.
_TYPES_WITH_PROOF = re.compile(
    rb"[\x03-\x10](?=(?:[\x80-\xff]{0,3}[\x00-\x7f]){1,5}%c)" % (_FIRST_BLOB + 2 * PROOF_BYTES)
)
_LONGEST_PREFIX = 9  # a row's size and number, which come before its types


class Cell(NamedTuple):
    offset: int
    rowid: int
    values: tuple[Any, ...]  # none, if they cannot be read


class Pages:
    """Each version of a page has a place: its number in the file, or below zero if it is in the log."""

    def __init__(self, file: BinaryIO, log: Log) -> None:
        self.log = log
        self._file = file
        self._count = -(-file.seek(0, 2) // PAGE_BYTES)

    def places(self, *, with_doubtful: bool) -> list[int]:
        """The newest versions come first."""
        newest = [~place for place in self.log.newest.values()]
        older = [~place for place, frame in enumerate(self.log.frames) if frame.sound or with_doubtful]
        return list(dict.fromkeys([*newest, *range(1, self._count + 1), *reversed(older)]))

    def at(self, place: int) -> bytes:
        return self.log.frames[~place].page if place < 0 else read_page(self._file, (place - 1) * PAGE_BYTES)

    def newest(self, number: int) -> bytes:
        if number in self.log.newest:
            return self.at(~self.log.newest[number])
        return self.at(number) if 1 <= number <= self._count else bytes(PAGE_BYTES)

    def listed_cells(self, page: bytes) -> list[Cell] | None:
        """The rows of a table's leaf. None if it is no such page, or any part of its structure is wrong."""
        kind, count = struct.unpack_from(">B2xH", page)
        if kind != _LEAF or (not count and any(page[8:])):
            return None
        try:
            cells = [self.cell(page, offset) for offset in struct.unpack_from(f">{count}H", page, 8)]
        except (IndexError, ValueError, struct.error):
            return None
        return cells

    def cells_with_proofs(self, page: bytes) -> Iterator[Cell]:
        """All that look like rows, whatever state the page is in. Only their proofs can tell."""
        for found in _TYPES_WITH_PROOF.finditer(page):
            for offset in range(max(found.start() - _LONGEST_PREFIX, 0), found.start() - 1):
                with suppress(IndexError, ValueError):
                    if _varint(page, _varint(page, offset)[1])[1] == found.start():
                        yield self.cell(page, offset)

    def short_table(self, root: int) -> list[Cell]:
        """The rows of a table that has one or two leaves."""
        page = self.newest(root)
        if page[0] != _INTERIOR:
            return self.listed_cells(page) or []
        first = int.from_bytes(page[12:14])
        links = (page[first : first + 4], page[8:12])
        return [cell for link in links for cell in self.listed_cells(self.newest(int.from_bytes(link))) or []]

    def last_leaf(self, root: int) -> list[Cell] | None:
        """The last rows of a table. None if the way to them is broken."""
        page = self.newest(root)
        for _ in range(_DEEPEST):
            if page[0] != _INTERIOR:
                break
            page = self.newest(int.from_bytes(page[8:12]))
        return self.listed_cells(page)

    def cell(self, page: bytes, offset: int) -> Cell:
        """Raises `ValueError` or `IndexError` if no row begins there."""
        size, start = _varint(page, offset)
        rowid, start = _varint(page, start)
        types, at = [], start + 1
        while at < start + page[start]:
            kind, at = _varint(page, at)
            types.append(kind)
        if not types or page[start] + sum(map(_size, types)) != size:
            raise ValueError("the sizes disagree")
        try:
            return Cell(offset, rowid, _values(types, self._payload(page, start, size)[page[start] :]))
        except ValueError:
            return Cell(offset, rowid, ())

    def _payload(self, page: bytes, start: int, size: int) -> bytes:
        local = size
        if size > _MOST_LOCAL:
            local = _LEAST_LOCAL + (size - _LEAST_LOCAL) % _OVERFLOW_BYTES
            local = local if local <= _MOST_LOCAL else _LEAST_LOCAL
        payload = bytearray(page[start : start + local])
        link, seen = page[start + local : start + local + 4] if local < size else bytes(4), set()
        while len(payload) < size and link not in seen:
            seen.add(link)
            overflow = self.newest(int.from_bytes(link))
            link = overflow[:4]
            payload += overflow[4:] if any(overflow) else b""
        if len(payload) < size or any(link):
            raise ValueError("the chain of overflow pages is broken")
        return bytes(payload[:size])


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """The number, and where it ends."""
    number = 0
    for end in range(at, at + 5):  # no size or row number of ours is longer
        number = number << 7 | data[end] & 0x7F
        if data[end] < 0x80:
            return number, end + 1
    raise ValueError("too long for a number")


def _size(kind: int) -> int:
    if kind >= _FIRST_BLOB:
        return (kind - _FIRST_BLOB) // 2
    return 8 if kind == _REAL else _INTEGER_BYTES.get(kind, 0)


def _values(types: list[int], body: bytes) -> tuple[Any, ...]:
    values: list[Any] = []
    at = 0
    for kind in types:
        data, at = body[at : at + _size(kind)], at + _size(kind)
        if kind >= _FIRST_BLOB:
            values.append(data.decode() if kind % 2 else data)
        elif kind == _REAL:
            values.append(struct.unpack(">d", data)[0])
        else:
            values.append(int.from_bytes(data, signed=True) if data else _CONSTANTS.get(kind))
    return tuple(values)
