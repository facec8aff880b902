"""What every driver provides.

A `Device` is a frozen dataclass whose fields are the keys of its table in the rig file. It knows its
terminals without any I/O, so a rig file is checked before anything is connected. `connect` sets the
instrument up and returns a `Connection`; after a failure the application simply connects again.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Annotated, Any, ClassVar, Literal

from annotated_types import Ge, Le, Unit

COLD_JUNCTION = "cold_junction"
_ROUNDING = 1e-9  # what a regulator's arithmetic may add to a setting at the end of its range

Timeout = Annotated[float, Unit("s"), Ge(0.05), Le(10)]

# A number, or a short fixed phrase that says why there is none.
Reading = float | str


class DeviceError(Exception):
    """The link failed or can no longer be trusted. The text gives the cause and the remedy."""


class RefusedError(DeviceError):
    """The device understood and said no. The link is still good."""


class StrangerError(DeviceError):
    """Another unit answers at the address, and must be told nothing."""


class GaveWayError(Exception):
    """A slow call stopped between two exchanges, so that an output could be made safe. The link is good."""


class SetupError(ValueError):
    """The rig file asks for something that this model cannot do."""


@dataclass(frozen=True)
class NoOptions:
    pass


@dataclass(frozen=True)
class Input:
    """A channel's request for a terminal."""

    terminal: str
    options: Any = NoOptions()
    signal: str | None = None  # what the sensor gives: "V", "pulses", or None for whatever is there
    span: tuple[float, float] | None = None  # the least and most volts it can give
    usual: float | None = None  # its volts on an idle bench, which must be readable


@dataclass(frozen=True)
class Board:
    """A terminal board, which is away from the sensor that the device has for cold junctions."""

    name: str
    warmer_k: float  # than that sensor; 0 if the maker gives no figure
    limit_k: float  # how far out that may be


@dataclass(frozen=True)
class InputTerminal:
    name: str  # one spelling for each terminal: DIO0, never FIO0
    unit: str
    kind: Literal["level", "pulses", "typed"] = "level"
    also_takes: tuple[str, ...] = ()  # other terminals that it occupies
    dithers: bool = False  # so finely resolved that a live signal does not keep repeating exactly
    dead_time_s: float = 0.0  # of a counter: for this long after a pulse, it can count no other
    board: Board | None = None  # None on the device's own screw terminals
    accuracy: float | None = None  # the ± limit of its data sheet, in its unit


@dataclass(frozen=True)
class OutputTerminal:
    name: str
    unit: str
    low: float
    high: float
    step: float  # a read-back may differ from the command by this much
    kind: Literal["level", "switch", "by hand"] = "level"
    watchdog: bool = False  # the device itself makes it safe when the PC goes quiet
    can_release: bool = False  # it can let go of its line, as active = "low" needs
    sure_reach: tuple[float, float] | None = None  # beyond this, a unit may clip, and read back that it has

    def miss(self, command: float, reading: float, reached: Iterable[float] = ()) -> float:
        """How far a read-back is from all that a sound unit might give, if it has `reached` those readings."""
        ends = [*(self.sure_reach or [command]), *reached]
        nearest = min(max(command, min(ends)), max(ends))
        return abs(reading - min(max(reading, min(command, nearest)), max(command, nearest)))


@dataclass(frozen=True)
class Identity:
    model: str
    serial: str = ""
    firmware: str = ""


@dataclass(frozen=True)
class Wiring:
    """All that one device is used for, by `InputTerminal.name` and `OutputTerminal.name`."""

    inputs: Mapping[str, Input] = field(default_factory=dict)
    safe: Mapping[str, float] = field(default_factory=dict)
    active_low: Set[str] = frozenset()  # for these, 1 pulls the line low and 0 releases it
    looking_only: bool = False  # as in `check`: nothing that the device stores may be changed
    expected: Identity | None = None  # the unit that was there when the run began

    def refuse_stranger(self, found: Identity) -> None:
        """A driver that sets the device up as it connects calls this first."""
        if self.expected not in (None, found):
            raise stranger(", ".join(filter(None, [found.model, found.serial, found.firmware])))


def stranger(what: str) -> StrangerError:
    return StrangerError(
        f"another unit now answers at its address ({what}). Put the first one back, or start a new run."
    )


class Connection(ABC):
    """An open link, used by one thread. Every call returns or raises `DeviceError` in bounded time."""

    identity: Identity
    counting_for_s: float = 0.0  # how long its counters had been running unbroken when it was opened
    notes: Sequence[str] = ()  # what `check` should tell the technician of how it was found
    # Keys that the rig file left open, as it found them. The run keeps to these when it connects again.
    found_keys: Mapping[str, Any] = {}
    cut_is_waiting: Callable[[], bool] | None = None  # set by whoever uses it

    def give_way(self) -> None:
        """A slow driver calls this before each exchange, at a point from which any other call may follow."""
        if self.cut_is_waiting and self.cut_is_waiting():
            raise GaveWayError

    @abstractmethod
    def read(self, terminals: Sequence[str]) -> dict[str, Reading]:
        """Fresh readings. A counter gives its 32-bit count, and an output its present setting."""

    def write(self, terminal: str, value: float) -> float:
        """Set an output, and return the setting as read back from the device."""
        raise RefusedError(f"{terminal} is not an output")

    def cut_blind(self, terminal: str, safe: float) -> None:
        """Send the safe value down a new link, to a device whose replies fail. It is called after `close`."""
        return

    def feed_watchdog(self) -> None:
        """Tell the device that the control loop is alive, if it has a watchdog."""
        return

    @abstractmethod
    def close(self) -> None:
        """Let go of the link. Never raises, and may be called twice."""


@dataclass(frozen=True, kw_only=True)
class Device(ABC):
    title: ClassVar[str]
    address_example: ClassVar[str | None]  # None for a device that needs no address
    input_options: ClassVar[type] = NoOptions  # a dataclass of the extra keys that a channel may have
    has_cold_junction: ClassVar[bool] = False  # if so, `read` gives COLD_JUNCTION in °C

    address: str = ""
    timeout: Timeout = 1.0

    @abstractmethod
    def input(self, request: Input) -> InputTerminal:
        """Describe a terminal as it would be used, or raise `SetupError`."""

    def output(self, terminal: str) -> OutputTerminal:
        raise SetupError(f"a {self.title} has no outputs. Use another device.")

    def wired_outputs(self, wiring: Wiring) -> dict[str, OutputTerminal]:
        return {name: self.output(name) for name in wiring.safe}

    def check(self, wiring: Wiring) -> None:
        """Raise `SetupError` if terminals that are fine alone cannot be used together."""
        return

    def scan_seconds(self, wiring: Wiring) -> float:
        """About how long it takes to read every input once."""
        return 0.0

    @property
    def part(self) -> str | None:
        """Which part of an instrument or a bus it is, such as "channel 2", if others may share its address."""
        return None

    @property
    def silence_to_fire_s(self) -> float:
        """If any command feeds its watchdog, how long it must be left alone for that to act."""
        return 0.0

    @abstractmethod
    def connect(self, wiring: Wiring, now: Callable[[], float]) -> Connection:
        """Open the link and set the device up, leaving its outputs as they are. `now` gives run time."""


def refuse_bad_setting(outputs: Mapping[str, OutputTerminal], terminal: str, value: float) -> None:
    """The last check before a write, so that nothing but a wired output is driven, and never to nonsense."""
    output = outputs.get(terminal)
    if output is None:
        raise RefusedError(f"{terminal} is not an output")
    if not output.low - _ROUNDING <= value <= output.high + _ROUNDING:
        unit = "" if output.unit == "1" else f" {output.unit}"
        raise RefusedError(f"{terminal} can be set only from {output.low:g} to {output.high:g}{unit}")


def no_such_terminal(title: str, terminal: str, names: Iterable[str], summary: str) -> SetupError:
    spellings = {name.upper(): name for name in names}
    near = get_close_matches(terminal.upper(), spellings, n=1)
    guess = f' Did you mean "{spellings[near[0]]}"?' if near else ""
    return SetupError(f'a {title} has no "{terminal}" for this use.{guess} It has {summary}.')
