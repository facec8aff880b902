"""The rig-file keys of a Modbus device, and reading and writing it over RTU or TCP."""

import itertools
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Annotated

from annotated_types import Ge, Le

from drivers.base import (
    Connection,
    DeviceError,
    Identity,
    Input,
    InputTerminal,
    OutputTerminal,
    Reading,
    RefusedError,
    SetupError,
    Wiring,
    no_such_terminal,
    refuse_bad_setting,
)
from drivers.line import LineDevice
from drivers.modbus.registers import Block, Register, WordOrder, blocks_of
from drivers.modbus.rtu import ANY_UNIT, RtuLink
from drivers.modbus_link import ModbusLink

REFUSED = 'the device refused this register. Check its "address" and "table"'
_ANSWER_SECONDS = 0.1  # an allowance: meters differ
_FRAME_CHARACTERS = 17  # of a request and its reply, with their gaps but without the data
_SILENT = (
    'no reply came in time. Check the power and the cable, and that "unit_id", "baud" and "parity" match '
    "the device. A PZEM is silent below 80 V."
)


@dataclass(frozen=True, kw_only=True)
class ModbusDevice(LineDevice):
    title = "Modbus device"
    address_example = 'the serial port, such as "COM3", or the IP address'
    tcp_port = 502
    replies_name_their_unit = True

    unit_id: Annotated[int, Ge(0), Le(255)] = 1
    word_order: WordOrder = "high first"
    registers: dict[str, Register] = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.registers:
            raise SetupError(
                "it has no registers. Under [devices.NAME.registers] add lines like voltage = { address = 0, "
                'scale = 0.1, unit = "V" }.'
            )
        for name in self.registers:
            if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", name):
                raise SetupError(
                    f'"{name}" cannot name a register. Use a letter, then letters, digits and "_".'
                )
        if self.unit_id == 0 and self.on_serial_line:
            raise SetupError(
                'on a serial line, unit 0 means every device, and none replies. Change "unit_id".'
            )
        if self.data_bits != 8 or self.flow_control == "xon-xoff":
            raise SetupError('Modbus needs all 8 bits of each byte. Remove "data_bits" and "flow_control".')
        blocks_of(self.registers)

    @property
    def part(self) -> str | None:
        return None if self.unit_id == ANY_UNIT and self.on_serial_line else f"unit {self.unit_id}"

    @property
    def uses_a_line(self) -> bool:
        return self.on_serial_line

    def input(self, request: Input) -> InputTerminal:
        if request.terminal not in self.registers:
            raise no_such_terminal(self.title, request.terminal, self.registers, ", ".join(self.registers))
        return InputTerminal(request.terminal, self.registers[request.terminal].unit)

    def output(self, terminal: str) -> OutputTerminal:
        register = self.registers.get(terminal)
        if register is None or register.writable is None:
            names = [name for name, one in self.registers.items() if one.writable]
            summary = ", ".join(names) or 'no register with a "writable" range'
            raise no_such_terminal(self.title, terminal, names, summary)
        return OutputTerminal(terminal, register.unit, *register.writable, register.step)

    def scan_seconds(self, wiring: Wiring) -> float:
        blocks = _blocks_with(blocks_of(self.registers), [*wiring.inputs, *wiring.safe])
        return sum(
            _ANSWER_SECONDS + self.wire_seconds(_FRAME_CHARACTERS + 2 * block.count) for block in blocks
        )

    def connect(self, wiring: Wiring, now: Callable[[], float]) -> Connection:
        link = self.open_link()
        if isinstance(link, ModbusLink):
            return ModbusConnection(self, link, wiring)
        blocks = blocks_of(self.registers)
        longest = max(blocks, key=lambda block: block.count)
        # Whole values from the start of a block if that can be, as some devices ignore any other read.
        whole = itertools.accumulate(register.words for register in longest.registers.values())
        taken = {block.count for block in blocks}
        count = next(count for count in itertools.chain(whole, itertools.count(1)) if count not in taken)
        link.get_in_step(longest.address, count, holding=longest.holding)
        return ModbusConnection(self, link, wiring)

    def open_link(self) -> ModbusLink | RtuLink:
        if self.on_serial_line:
            return RtuLink(self.open_line(_SILENT), self.unit_id, max(self.wire_seconds(4), 0.002))
        return ModbusLink.over_tcp(self.route.name, self.route.tcp_port, self.unit_id, self.timeout)


class ModbusConnection(Connection):
    def __init__(self, device: ModbusDevice, link: ModbusLink | RtuLink, wiring: Wiring) -> None:
        self.identity = Identity(f"Modbus device, unit {device.unit_id}")
        self._device = device
        self._link = link
        self._blocks = blocks_of(device.registers)
        self._outputs = device.wired_outputs(wiring)
        if isinstance(link, ModbusLink):  # a gateway takes the connection whether or not the device is there
            try:
                self._read_block(self._blocks[0])
            except DeviceError:
                self.close()
                raise

    def read(self, terminals: Sequence[str]) -> dict[str, Reading]:
        readings: dict[str, Reading] = {}
        for block in _blocks_with(self._blocks, terminals):
            readings |= self._read_block(block)
        return {name: readings[name] for name in terminals}

    def write(self, terminal: str, value: float) -> float:
        refuse_bad_setting(self._outputs, terminal, value)
        self._send(self._link, terminal, value)
        setting = self.read([terminal])[terminal]
        if isinstance(setting, str):
            raise RefusedError(f"{terminal} was written, but cannot be read back: {setting}")
        return setting

    def cut_blind(self, terminal: str, safe: float) -> None:
        with closing(self._device.open_link()) as link:
            self._send(link, terminal, safe)

    def close(self) -> None:
        self._link.close()

    def _send(self, link: ModbusLink | RtuLink, terminal: str, value: float) -> None:
        register = self._device.registers[terminal]
        words = register.encode(value, self._device.word_order)
        if len(words) == 1:
            link.write_one(register.address, words[0])
        else:
            link.write(register.address, words)

    def _read_block(self, block: Block) -> dict[str, Reading]:
        try:
            words = self._link.read(block.address, block.count, holding=block.holding)
        except RefusedError:  # the other blocks may still be good
            return dict.fromkeys(block.registers, REFUSED)
        return {
            name: register.decode(
                words[register.address - block.address :][: register.words], self._device.word_order
            )
            for name, register in block.registers.items()
        }


def _blocks_with(blocks: Sequence[Block], terminals: Iterable[str]) -> list[Block]:
    wanted = set(terminals)
    return [block for block in blocks if wanted & block.registers.keys()]
