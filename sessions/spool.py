"""A run that is being worked out from another, to be read back a few times and then thrown away."""

import os
import pickle
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile

import numpy as np

from sessions.journal_rows import ScanRows, block_from
from sessions.reader import StoredRun
from sessions.records import Block, Event, Header, Point, Record, Scan, amended


class Spool(StoredRun):
    """Its scans are in a nameless temporary file, as a month of them should not be held in memory.

    Failures to write are raised as `OSError`.
    """

    sealed, ended = False, None

    def __init__(self, path: Path, header: Header) -> None:
        """`path` is what it is known as."""
        self.path, self.header = path, header
        self.scan_count, self.events, self.points = 0, [], []
        self._rows = ScanRows(header)
        self._file = TemporaryFile(prefix="thermorig-")  # noqa: SIM115 (until `close`)
        self._first_scans: list[int] = []  # of each batch
        self._offsets: list[int] = []

    def append(self, records: Sequence[Record]) -> None:
        if rows := [self._rows.of(one) for one in records if isinstance(one, Scan)]:
            self._first_scans.append(self.scan_count)
            self._offsets.append(self._file.seek(0, os.SEEK_END))
            pickle.dump(rows, self._file)
            self._file.flush()
            self.scan_count += len(rows)
        self.events += [one for one in records if isinstance(one, Event)]
        self.points += [one for one in records if isinstance(one, Point)]

    def finish(self) -> None:
        """Later events may flag or exclude a point."""
        self.points = amended(self.points, self.events)

    def block(self, names: Sequence[str], start: int, stop: int) -> Block:
        """A batch at a time, so that the times of a whole run can be had without all of its numbers."""
        time_s, utc = np.empty((2, stop - start))
        whole = Block(time_s, utc, np.empty((stop - start, len(names))), {})
        first, end = max(bisect_right(self._first_scans, start) - 1, 0), bisect_left(self._first_scans, stop)
        done = 0
        for offset in self._offsets[first:end]:
            self._file.seek(offset)
            rows = [row for row in pickle.load(self._file) if start <= row[0] < stop]
            part, places = block_from(self.header, names, rows), slice(done, done + len(rows))
            time_s[places], utc[places], whole.values[places] = part.time_s, part.utc, part.values
            whole.reasons.update({(done + row, column): why for (row, column), why in part.reasons.items()})
            done += len(rows)
        return whole

    def close(self) -> None:
        with suppress(OSError):  # what a full disk would not take is no longer wanted
            self._file.close()
