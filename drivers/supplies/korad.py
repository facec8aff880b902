"""Korad KA3005P and its kin, which acknowledge nothing and drop a command that comes too soon."""

import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from annotated_types import Ge, Gt, Le, Unit

from drivers.base import Connection, Identity, Reading, RefusedError, Wiring
from drivers.line import GARBLED
from drivers.supplies.supply import TERMINATORS, Supply, SupplyConnection, Terminator

_VOLTS = re.compile(rb"[0-9]{2}\.[0-9]{2}")
_AMPS = re.compile(rb"[0-9]\.[0-9]{3}")
_TEXT = re.compile(rb"[ -~]{6,}")
_KNOWN_NAME = re.compile("KORAD|TENMA|VELLEMAN|RND|S-LS-", re.IGNORECASE)
_SLOW_MODEL, _SLOW_GAP_S = "VELLEMANPS3005DV1.3", 0.53
_OUTPUT_ON = 0x40
_MOST = {"voltage": 65.0, "current": 5.5}  # beyond any model
_TRIES = 3
_QUERY_CHARACTERS = 12
_ANSWER_SECONDS = 0.03
_SILENT = (
    'no reply came in time. Check the power and the cable. Some models need a longer "gap", '
    'or terminator = "LF".'
)


@dataclass(frozen=True, kw_only=True)
class Korad(Supply):
    title = "Korad supply"
    volts_step = 0.01

    max_voltage: Annotated[float, Unit("V"), Gt(0), Le(61)] = 30.0
    current_limit: Annotated[float, Unit("A"), Gt(0), Le(5.1)] | None = None
    gap: Annotated[float, Unit("s"), Ge(0.01), Le(1)] = 0.08
    terminator: Terminator = "none"

    def scan_seconds(self, wiring: Wiring) -> float:
        return self.queries_a_scan(wiring) * (
            self.gap + _ANSWER_SECONDS + self.wire_seconds(_QUERY_CHARACTERS)
        )

    def connect(self, wiring: Wiring, now: Callable[[], float]) -> Connection:
        return KoradConnection(self, wiring)


class KoradConnection(SupplyConnection):
    _supply: Korad

    def __init__(self, supply: Korad, wiring: Wiring) -> None:
        line = supply.open_line(_SILENT)
        self._busy_until = time.perf_counter() + supply.gap  # the last connection may only just have spoken
        super().__init__(supply, line, wiring)

    def cut_blind(self, terminal: str, safe: float) -> None:
        supply = self._supply
        if not safe:
            supply.send_blind([b"OUT0" + TERMINATORS[supply.terminator]], supply.gap, first_s=supply.gap)

    def _identify(self) -> Identity:
        texts = self._ask_name()
        # Nothing has the shape of a voltage but the answer to this, so the replies are now in step.
        self._send("VSET1?")
        if self._line.take_in_time(lambda data: 0 if data else None) is None:
            self._line.fail(
                f'it gives its name, "{texts[0]}", but no reply to the next command. Raise "gap" to "530 ms", '
                "and check that the driver suits the supply."
            )
        self._take_number(_VOLTS)
        if len(texts) > 1 or not _KNOWN_NAME.search(texts[0]):
            texts = (
                self._ask_name()
            )  # a late reply may have passed for the start of it, or noise cut it in two
        identity = _identity(texts[0])
        if identity.model.replace(" ", "").upper() == _SLOW_MODEL and self._supply.gap < _SLOW_GAP_S:
            self.notes = ['This model ignores a command that comes soon after a setting. Add gap = "530 ms".']
        return identity

    def _ask_name(self) -> list[str]:
        """The stretches of text in the reply, longest first. It has no fixed length, and ends in silence."""
        self._send("*IDN?")
        reply = self._line.take_when(lambda data: len(data) if _texts(data) else None)
        return _texts(reply + self._line.take_waiting(self._supply.gap)) or self._line.fail(GARBLED)

    def _measure(self, quantity: str) -> Reading:
        value = self._number(*(("VOUT1?", _VOLTS) if quantity == "voltage" else ("IOUT1?", _AMPS)))
        return value if value <= _MOST[quantity] else "saturated: beyond what the supply can give"

    def _prepare(self) -> None:
        amps = self._supply.current_limit
        if amps is not None:

            def kept() -> bool:
                return abs(self._number("ISET1?", _AMPS) - amps) < 0.001

            if not kept() and not self._insist(f"ISET1:{amps:.3f}", kept):
                raise RefusedError(
                    'the supply did not keep its current limit. Lower "current_limit", or raise "gap".'
                )

    def _set_volts(self, volts: float) -> float:
        sent = f"{volts:05.2f}"
        return (
            float(sent)
            if self._insist(f"VSET1:{sent}", lambda: self._volts() == float(sent))
            else self._volts()
        )

    def _volts(self) -> float:
        return self._number("VSET1?", _VOLTS)

    def _is_on(self) -> bool:
        self._send("STATUS?")
        return bool(self._take(1)[0] & _OUTPUT_ON)

    def _switch_on(self) -> None:
        self._insist("OUT1", self._is_on)

    def _switch_off(self) -> float:
        is_off = self._insist("OUT0", lambda: not self._is_on())
        self._set_volts(0)
        return 0.0 if is_off else self._setting()

    def _insist(self, command: str, taken: Callable[[], bool]) -> bool:
        for _ in range(_TRIES):
            self._send(command)
            if taken():
                return True
        return False

    def _number(self, query: str, shape: re.Pattern[bytes]) -> float:
        self._send(query)
        return self._take_number(shape)

    def _take_number(self, shape: re.Pattern[bytes]) -> float:
        reply = self._take(5)
        if not shape.fullmatch(reply):
            self._line.fail(GARBLED)
        return float(reply)

    def _take(self, length: int) -> bytes:
        reply = self._line.take(length)
        self._busy_until = time.perf_counter() + self._supply.gap
        return reply

    def _send(self, command: str) -> None:
        while (left := self._busy_until - time.perf_counter()) > 0:
            time.sleep(left)
        self.give_way()
        self._line.take_waiting()  # some replies trail a stray byte
        data = command.encode("ascii") + TERMINATORS[self._supply.terminator]
        self._line.send(data)
        self._busy_until = time.perf_counter() + self._supply.wire_seconds(len(data)) + self._supply.gap


def _texts(reply: bytes) -> list[str]:
    """A late number may come first, and is no name even with its stray sixth character."""
    stretches = _TEXT.findall(re.sub(rb"\A(?:[0-9]{2}\.[0-9]{2}|[0-9]\.[0-9]{3})+", b"", reply))
    return sorted(
        (text.decode() for text in stretches if re.search(b"[A-Za-z]", text)), key=len, reverse=True
    )


def _identity(text: str) -> Identity:
    """The same whatever leads or trails the name, which may even be there twice."""
    if known := _KNOWN_NAME.search(text):
        text = known[0] + text.split(known[0])[1]
    model, _, serial = text.partition("SN:")
    through_version = re.match(r".*?V[0-9]+\.[0-9]", model)
    return Identity((through_version[0] if through_version else model).strip(), serial.strip()[:8].strip())
