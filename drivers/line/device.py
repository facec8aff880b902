"""A device that is reached through a line."""

import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from drivers.line import adapters
from drivers.line.address import Route, route_to
from drivers.line.base import Line
from drivers.line.serial_port import SerialKeys, SerialLine
from drivers.line.shared import SharedLine, current_port
from drivers.line.tcp import SocketLine
from drivers.line.visa import VisaLine
from drivers.replies import SILENT


@dataclass(frozen=True, kw_only=True)
class LineDevice(SerialKeys):
    """A device on a serial port or, if it has a `tcp_port`, on the network instead."""

    address_example = 'the serial port, such as "COM3" or "/dev/ttyUSB0"'
    tcp_port: ClassVar[int | None] = None
    takes_visa: ClassVar[bool] = False  # its messages are lines of text, as VISA's buses expect
    replies_name_their_unit: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if self.address:
            _ = self.route

    @property
    def route(self) -> Route:
        return route_to(self.address, self.tcp_port, visa=self.takes_visa)

    @property
    def on_serial_line(self) -> bool:
        return self.tcp_port is None or (bool(self.address) and self.route.kind in ("port", "adapter"))

    @property
    def uses_a_line(self) -> bool:
        """If so, devices at one address take turns on it. Otherwise each has a connection of its own."""
        return True

    def wire_seconds(self, characters: int) -> float:
        bits = 1 + self.data_bits + (self.parity != "none") + self.stop_bits
        return characters * bits / self.baud if self.on_serial_line else 0.0

    def open_line(self, silent: str = SILENT) -> Line:
        """`silent` is what to say when no reply comes."""
        if port := current_port.get():
            open_wire = partial(self._open_wire, silent)
            line: Line = SharedLine(port, open_wire, self.timeout, silent, named=self.replies_name_their_unit)
        else:
            line = self._open_wire(silent)
        line.is_serial = self.on_serial_line
        return line

    def send_blind(self, messages: Sequence[bytes], pause_s: float, first_s: float = 0.0) -> None:
        """On a line of their own, with a pause after each, and no reply awaited."""
        with closing(self.open_line()) as line:
            time.sleep(first_s)
            for message in messages:
                line.send(message)
                time.sleep(pause_s + self.wire_seconds(len(message)))

    def _open_wire(self, silent: str) -> Line:
        kind, name, tcp_port = self.route
        if kind == "visa":
            return VisaLine(name, self.timeout, silent)
        if kind == "port":
            return SerialLine(adapters.port_of(name), self, silent)
        # Not pyserial's socket://, which sleeps as it closes, joins small writes and ignores the timeout.
        return SocketLine(name, tcp_port, self.timeout, silent)
