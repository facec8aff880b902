"""Questions and answers on a line, kept in step so that no reply is taken for another's."""

import time
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple, NoReturn

from drivers.line import GARBLED
from drivers.replies import quoted
from drivers.text.keys import ANY, TextKeys
from drivers.text.lines import LineBuffer, as_text, bare, in_quotes

_LOOK_S = 0.005
_ON_ITS_HEELS_S = 0.03  # a second line of one reply has begun by then, even through a USB adapter
_MOST_ECHOES = 128
_MOST_OWED = 8


class _Debt(NamedTuple):
    replies: int = 0
    patience_s: float = 0.0


# By address, the replies that never came. A serial line outlasts a connection, so the next one must know.
_owed: dict[str, _Debt] = {}


class Dialogue:
    def __init__(self, device: TextKeys, cuts: Sequence[str] = ()) -> None:
        """`cuts` make its outputs safe."""
        self._cuts = cuts
        self.took_s = 0.0  # the last reply
        self._device = device
        self._line = device.open_line()
        self._buffer = LineBuffer()
        self._lines: deque[bytes] = deque()
        self._echoes: deque[bytes] = deque(maxlen=_MOST_ECHOES)  # what may yet come back
        self._ready_at = time.perf_counter() + device.start_up
        self._sent_at = self._allowed_s = 0.0
        self._in_step = self._has_echoed = self._expired = False

    def forget_the_past(self) -> None:
        """Wait for the device to start, and drop its greeting."""
        self._pause()
        self._line.take_waiting()
        self._buffer = LineBuffer()

    def get_in_step(self, query: str) -> str:
        """The reply, once no other is on its way."""
        self.forget_the_past()
        lines = self._all_that_comes(query)
        if len(lines) > 1:  # late replies, or a greeting
            self._listen(self._device.reply_seconds(query))
            lines = self._all_that_comes(query)
        if len(lines) > 1:
            for (
                command
            ) in self._cuts:  # one that will not stop talking can be told nothing later, but may obey
                self._send(command, 0)
                self._ready_at = time.perf_counter() + self._device.set_gap
            self._pause()
            self._fail_on(lines[-1], f"as well as {quoted(lines[0])}, when it was asked {in_quotes(query)}")
        self._in_step = True
        self._echoes.clear()
        return self._text(lines[0], query)

    def ask(self, query: str) -> str | None:
        """After None, all that is left to do is to `give_up`."""
        self._pause()
        self.expect_silence()
        self._send(query, self._device.reply_seconds(query))
        reply = self._next_reply()
        return None if reply is None else self._text(reply, query)

    def tell(self, command: str, *, at_once: bool = False) -> str | None:
        """Returns what the device said, if that was not its acknowledgement."""
        device = self._device
        self._pause()
        if not at_once:
            self.expect_silence()
        self._send(command, device.takes + device.wire_seconds(len(command)))
        if device.acknowledge is None:
            # Any reply is of no use, since the read-back decides, but must not be left for the next question.
            self._ready_at = time.perf_counter() + device.wire_seconds(len(command) + 2) + device.set_gap
            self._pause()
            self._listen(0)
            return None
        if (reply := self._next_line()) is None:
            self.give_up(command)
        if device.acknowledge == ANY or self._acknowledges(reply):
            return None
        while not self._in_step and (later := self._next_line()):  # that may have been a late reply
            if self._acknowledges(later):
                return None
        return self._text(reply, command)

    def expect_silence(self, seconds: float = 0.0) -> None:
        """A line too many shows that replies may have been taken for each other."""
        strays = self._listen(seconds)
        begun = bare(self._buffer.unfinished)
        harmless = [*self._echoes, (self._device.acknowledge or "").encode()]
        if self._in_step and (strays or not any(one.startswith(begun) for one in harmless)):
            self._fail_on(strays[0] if strays else begun, "unasked")

    def give_up(self, request: str) -> NoReturn:
        if bare(self._buffer.unfinished):
            self.abandon(
                f"it answered {in_quotes(request)} with {quoted(self._buffer.unfinished)}, and did not end the "
                'line in time. Check "terminator" and "baud", or raise "timeout".'
            )
        if self._in_step:
            remedy = 'Check that command in its manual, and raise "takes" if it is slow. Check its power'
        else:
            keys = '"terminator", "baud" and "parity"' if self._device.on_serial_line else '"terminator"'
            remedy = f"Check that command, {keys}, its power"
        self.abandon(f"no reply to {in_quotes(request)} came in time. {remedy} and the cable.")

    def last_words(self, query: str, seconds: float) -> str | None:
        """One more question before giving up. What comes may be the late reply to the one before."""
        self._owe()
        self._send(query, seconds - self._device.timeout)
        return as_text(self._next_line() or b"")

    def fail(self, why: str) -> NoReturn:
        self._line.fail(why)

    def abandon(self, why: str) -> NoReturn:
        """Fail while the true reply may still be on its way."""
        self._owe()
        self.fail(why)

    def close(self) -> None:
        self._line.close()

    def _all_that_comes(self, query: str) -> list[bytes]:
        """A device answers in order. So once a line has come, each that is still due follows in a reply's time."""
        device = self._device
        self._send(query, device.reply_seconds(query))
        if (first := self._next_reply()) is None:
            self.give_up(query)
        debt = _owed.pop(device.address, _Debt())
        patience_s = debt.patience_s if device.on_serial_line else device.reply_seconds(query)
        return [first, *self._listen(patience_s, debt.replies), *self._listen(_ON_ITS_HEELS_S)]

    def _owe(self) -> None:
        replies, patience_s = _owed.get(self._device.address, _Debt())
        _owed[self._device.address] = _Debt(min(replies + 1, _MOST_OWED), max(patience_s, self._allowed_s))

    def _fail_on(self, line: bytes, how: str) -> NoReturn:
        self.abandon(
            f"it sent {quoted(line)} {how}. It may have restarted. If it always does so, set it to give one line "
            'for each question, give its "acknowledge", or remove every "ask" to listen to it.'
        )

    def _pause(self) -> None:
        if (left_s := self._ready_at - time.perf_counter()) > 0:
            time.sleep(left_s)

    def _send(self, request: str, allow_s: float) -> None:
        self._pause()
        self._line.send(self._device.encoded(request), allow_s)
        if self._has_echoed or not self._in_step:  # else "ON" may well be the reply that follows "ON"
            self._echoes.append(bare(request.encode()))
        self._sent_at, self._allowed_s = time.perf_counter(), self._device.timeout + allow_s
        self._expired = False

    def _next_reply(self) -> bytes | None:
        while (line := self._next_line()) is not None and self._acknowledges(line):
            pass
        self.took_s = time.perf_counter() - self._sent_at
        return line

    def _next_line(self) -> bytes | None:
        """A device that babbles is cut off after a last look, as it may be the PC that was slow."""
        while not self._lines and not self._expired:
            self._expired = time.perf_counter() >= self._sent_at + self._allowed_s
            if (data := self._line.take_in_time(lambda data: len(data) or None)) is None:
                return None
            self._take_in(data)
        return self._lines.popleft() if self._lines else None

    def _listen(self, quiet_s: float, enough: int | None = None) -> list[bytes]:
        """The lines that come before a silence of `quiet_s`, or until there are `enough`."""
        heard: list[bytes] = []
        quiet_at = time.perf_counter() + quiet_s
        latest = quiet_at + quiet_s * (enough or 1)
        while enough is None or len(heard) < enough:
            expired = time.perf_counter() >= quiet_at
            if data := self._line.take_waiting():
                self._take_in(data)
                quiet_at = min(time.perf_counter() + quiet_s, latest)
            heard += [line for line in self._lines if not self._acknowledges(line)]
            self._lines.clear()
            if (expired and time.perf_counter() >= quiet_at) or self._device.on_visa:
                break
            time.sleep(_LOOK_S)
        return heard

    def _take_in(self, data: bytes) -> None:
        self._ready_at = max(self._ready_at, time.perf_counter() + self._device.gap)
        for line in self._buffer.add(data):
            if line in self._echoes:
                self._echoes.remove(line)
                self._has_echoed = True
            else:
                self._lines.append(line)

    def _acknowledges(self, line: bytes) -> bool:
        return line.lower() == (self._device.acknowledge or "").strip().lower().encode()

    def _text(self, reply: bytes, request: str) -> str:
        if (text := as_text(reply)) is None:
            self.abandon(GARBLED)
        # Some devices repeat the question at the head of the reply.
        return text.removeprefix(request.strip() + " ").lstrip()
