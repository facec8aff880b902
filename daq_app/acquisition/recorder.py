"""Stores updates on a thread of its own, and only then shows them. A slow disk never delays the loop."""

import threading
from collections.abc import Callable, Sequence
from typing import Protocol

from daq_app.acquisition.awake import AwakeClock
from daq_app.errors import FailureError
from daq_app.pipeline.pipeline import Update
from sessions.records import Record
from sessions.store import RunWriter

Listener = Callable[[Update], None]  # called on the recorder's thread; it must return at once

MOST_WAITING = 20_000  # two days of scans at the usual interval
STUCK_AFTER_S = 15.0
_RETRY_S = 1.0
_MOST_AHEAD_OF_DISK = 50


class Store(Protocol):
    """What the loop hands its updates to."""

    def submit(self, update: Update) -> None: ...

    def let_disk_catch_up(self) -> None: ...


class Recorder:
    def __init__(self, writer: RunWriter, listener: Listener, before_disk: Listener | None = None) -> None:
        """`before_disk` hears each update as it is submitted, on the loop's thread. It must not wait or raise."""
        self.trouble: str | None = None  # why the disk cannot be written
        self._writer = writer
        self._listener = listener
        self._before_disk = before_disk
        self._awake = AwakeClock()
        self._writing_since: float | None = None
        self._waiting: list[Update] = []
        self._closing = False
        self._give_up: Callable[[], bool] = lambda: True
        self._crash: BaseException | None = None
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._work, name="recorder")
        self._thread.start()
        self._closed = threading.Event()
        self._watcher = threading.Thread(target=self._watch_folder, name="run's folder")
        self._watcher.start()

    def alarms(self) -> list[str]:
        advice = "Scans are being held in memory. Free some disk space before you stop the run."
        held = self.trouble and f"{self.trouble} {advice}"
        since = self._writing_since
        if not held and since is not None and self._awake.now() - since > STUCK_AFTER_S:
            held = f"The disk for {self._writer.path} does not answer. Scans are being held in memory."
        return list(filter(None, [held, self._writer.worry]))

    def submit(self, update: Update) -> None:
        if self._before_disk:
            self._before_disk(update)
        with self._changed:
            if self._crash:
                raise self._crash
            if len(self._waiting) >= MOST_WAITING:
                raise FailureError(f"{self.trouble or 'The disk is too slow.'} No more scans can be held.")
            self._waiting.append(update)
            self._changed.notify_all()

    def let_disk_catch_up(self) -> None:
        """For a simulation, whose time can wait."""
        with self._changed:
            self._changed.wait_for(
                lambda: len(self._waiting) < _MOST_AHEAD_OF_DISK or self.trouble or self._crash
            )

    def close(self, give_up: Callable[[], bool] = lambda: True) -> int:
        """Store what is left, waiting for room until `give_up`. Returns how many scans could not be."""
        with self._changed:
            self._closing, self._give_up = True, give_up
            self._changed.notify_all()
        self._closed.set()
        self._thread.join()
        self._watcher.join()
        return sum(update.scan is not None for update in self._waiting)

    def _work(self) -> None:
        try:
            while self._store_a_batch():
                pass
        except BaseException as error:  # the loop raises it, and so ends the run in good order
            with self._changed:
                self._crash = error
                self._changed.notify_all()

    def _store_a_batch(self) -> bool:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._closing)
            batch, closing = list(self._waiting), self._closing
        last_try = closing and (self._give_up() or not any(update.scan for update in batch))
        try:
            self._append([record for update in batch for record in update.records], closing)
        except OSError as error:
            with self._changed:
                self.trouble = f"{self._writer.path} cannot be written ({error})."
                self._changed.notify_all()
                self._changed.wait_for(lambda: last_try or self._closing != closing, _RETRY_S)
            return not last_try
        with self._changed:
            self.trouble = None
            del self._waiting[: len(batch)]
            self._changed.notify_all()
        for update in batch:
            self._listener(update)
        return not closing

    def _append(self, records: Sequence[Record], closing: bool) -> None:
        self._writing_since = self._awake.now()
        try:
            self._writer.append(records)
        except OSError:
            if not closing:
                raise
            self._writer.move_to_spare()  # it may be on a disk that has room
            self._writer.append(records)
        finally:
            self._writing_since = None

    def _watch_folder(self) -> None:
        """Apart from the storing, which a network that hangs must not hold up."""
        while not self._closed.wait(_RETRY_S):
            self._writer.look_after_folder()
