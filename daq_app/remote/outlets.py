"""The page, the messages and the broker of one program, attached to each of its runs in turn."""

import threading
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from daq_app import error_log
from daq_app.acquisition.recorder import Listener
from daq_app.acquisition.run import Outcome, Run
from daq_app.errors import BadInputError, FailureError
from daq_app.pipeline.pipeline import Update
from daq_app.remote.messages.couriers import Messenger
from daq_app.remote.messages.message import Message
from daq_app.remote.messages.of_run import RunReporter
from daq_app.remote.messages.sending import read_addresses
from daq_app.remote.settings import Wanted, new_token
from daq_app.remote.watch import Watch
from sessions.records import RunFileError

if TYPE_CHECKING:
    from daq_app.remote.mqtt.publisher import Publisher
    from daq_app.remote.pages.server import Server

Execute = Callable[[Listener, Listener], Outcome]

LAST_MESSAGE_S = 15.0  # the longest that the program's exit waits for anything here
_LAST_STATUS_S = 4.0
_LAST_LOOK_S = 1.5  # so that an open page shows the end, and not a PC that has stopped answering
_LOOK_S = 0.1


class Outlets:
    """With nothing wanted, it opens nothing. What is wanted may change in the middle of a run."""

    def __init__(self) -> None:
        self.wanted = Wanted()
        self.watch: Watch | None = None  # of the latest run
        self.server: Server | None = None
        self.publisher: Publisher | None = None
        self.messenger = Messenger()
        self._rehearsing = False
        self._leaving: list[Publisher] = []
        self._token = new_token()
        self._mishap: str | None = None
        self._ended_at = 0.0
        self._lock = threading.RLock()  # never taken on the run's threads while it records

    def use(self, wanted: Wanted) -> None:
        """Raises `BadInputError`, and then leaves things as they were."""
        addresses = read_addresses(wanted.notify, wanted.place("notify"))
        if wanted.broker:
            from daq_app.remote.mqtt.connection import tls_context

            tls_context(wanted.broker, wanted.place("mqtt"))
        with self._lock:
            self._serve(wanted)
            self.messenger.use(addresses)
            self.wanted = wanted
            self._publish()

    @property
    def rehearsing(self) -> bool:
        """Whether the saved addresses and broker hear of simulated runs too."""
        return self._rehearsing

    def rehearse(self, on: bool) -> None:
        with self._lock:
            self._rehearsing = on
            self._publish()

    def uses(self, part: str) -> bool:
        """A demo must not wake anybody, nor take the place of a real rig's status on the broker."""
        wanted, watch = self.wanted, self.watch
        only_for_real = part != "share" and part in wanted.saved and not self._rehearsing
        return wanted.has(part) and not (only_for_real and watch and watch.run.options.simulate)

    def execute(self, run: Run, listener: Listener, execute: Execute | None = None) -> Outcome:
        """`run.execute`, or what a calibration wraps round that, for all to see."""
        watch = Watch(run)
        reporter, over = RunReporter(watch), threading.Event()

        def before_disk(update: Update) -> None:
            self._carefully(watch.before_disk, update)
            self._carefully(reporter.before_disk, update)

        def stored(update: Update) -> None:
            listener(update)
            for part in (watch, reporter, self.publisher):
                if part:
                    self._carefully(part.stored, update)

        def tell(messages: list[Message]) -> None:
            if self.uses("notify"):
                self.messenger.post(messages)

        def look() -> None:
            watch.sends_messages = self._sends_messages
            messages: list[Message] = []
            self._carefully(messages.extend, reporter.look(time.monotonic()))
            tell(messages)

        def keep_looking() -> None:
            while not over.wait(_LOOK_S):
                self._carefully(look)

        with self._lock:
            self.watch, self._mishap = watch, None
            self._publish()
        looking = threading.Thread(target=keep_looking, name="news of the run", daemon=True)
        looking.start()
        try:
            outcome = (execute or run.execute)(stored, before_disk)
        except BaseException as error:
            expected = isinstance(error, BadInputError | FailureError | RunFileError)
            watch.finish(None, str(error) if expected else error_log.unexpected(error))
            raise
        else:
            watch.finish(outcome)
            return outcome
        finally:
            self._ended_at = time.monotonic()
            over.set()
            looking.join()
            self._carefully(look)
            self._carefully(lambda: tell([reporter.ending()]))
            with self._lock:
                self._publish()

    def troubles(self) -> list[str]:
        """None of them holds an address."""
        publisher = self.publisher
        why = publisher.why if publisher else None
        broker = why and f"Nothing is reaching the MQTT broker: {why}. The run goes on, and keeps trying."
        return [*self.messenger.troubles(), *filter(None, [broker, self._mishap])]

    @property
    def has_more_to_send(self) -> bool:
        return self.messenger.busy or any(publisher.busy for publisher in self._leaving)

    def close(self, give_up: Callable[[], bool] = lambda: False) -> list[str]:
        """Waits up to `LAST_MESSAGE_S` for the last words to get out. Returns what did not."""
        began = time.monotonic()
        self.messenger.hurry()
        while self._is_worth_waiting(time.monotonic() - began) and not give_up():
            time.sleep(0.02)
        with self._lock:
            self.wanted = Wanted()
            self._publish()
            left = self.messenger.close()
            if lost := [one for one in self._leaving if not one.delivered]:
                why = lost[-1].why or "it does not answer"
                left.append(f"The MQTT broker was NOT told that the run has ended: {why}.")
            for publisher in self._leaving:
                publisher.close()
            self._leaving = []
            self._close_server()
        return left

    @property
    def _sends_messages(self) -> bool:
        return self.uses("notify") and self.messenger.gets_through

    def _is_worth_waiting(self, waited_s: float) -> bool:
        visited_at = self.server.visited_at if self.server else None
        has_viewer = visited_at is not None and visited_at > self._ended_at - 2 * _LAST_LOOK_S
        return (
            (waited_s < LAST_MESSAGE_S and self.messenger.busy)
            or (waited_s < _LAST_STATUS_S and any(publisher.busy for publisher in self._leaving))
            or (has_viewer and time.monotonic() - self._ended_at < _LAST_LOOK_S)
        )

    def _carefully(self, action: Callable[..., None], *given: object) -> None:
        """A fault here must not end the run."""
        try:
            action(*given)
        except Exception as error:
            error_log.note(error, secret=True)
            self._mishap = (
                f"The shared page, messages or MQTT may have missed something ({type(error).__name__}). "
                "The run itself goes on."
            )

    def _serve(self, wanted: Wanted) -> None:
        if self.server and wanted.listen == self.wanted.listen:
            self.server.token = wanted.token or self._token
            return
        was_serving = self._close_server()  # first, as the new one may want its port
        try:
            self._open_server(wanted)
        except BadInputError:
            if was_serving:
                self._open_server(self.wanted)
            raise

    def _open_server(self, wanted: Wanted) -> None:
        if wanted.listen:
            from daq_app.remote.pages.of_run import routes
            from daq_app.remote.pages.server import Server

            token = wanted.token or self._token
            self.server = Server(wanted.listen, token, routes(lambda: self.watch), wanted.place("share"))

    def _close_server(self) -> bool:
        server, self.server = self.server, None
        if server:
            server.close()
        return server is not None

    def _publish(self) -> None:
        """There is a publisher for as long as there are both a broker and a live run."""
        watch = self.watch
        broker = self.wanted.broker if watch and not watch.ended and self.uses("mqtt") else None
        if watch:
            watch.sends_messages = self._sends_messages
        if (old := self.publisher) and old.broker != broker:
            self.publisher = None
            old.leave()
            if old.connected or (watch and watch.ended):
                self._leaving = [*(one for one in self._leaving if one.busy), old]
            else:  # its address was wrong, and is being mended
                old.close()
        if broker and watch and not self.publisher:
            from daq_app.remote.mqtt.publisher import Publisher

            self.publisher = Publisher(broker, watch)
