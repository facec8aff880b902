"""A connection to one output of a SCPI supply, in the supply's own dialect."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from drivers.base import DeviceError, Identity, Reading, RefusedError, Wiring
from drivers.supplies import answers
from drivers.supplies.conversation import Conversation
from drivers.supplies.dialects import Dialect, Mode, of_family, recognised, respelled, spoken_plainly
from drivers.supplies.outlet import Outlet
from drivers.supplies.supply import TERMINATORS, Supply, SupplyConnection

_INFINITY, _NOT_A_NUMBER = 9.9e37, 9.91e37  # SCPI's own signs
_SILENT = 'no reply came in time. Check the power and the cable, and that "terminator"'
_SILENT_ON_SERIAL = (
    f'{_SILENT}, "baud" and "flow_control" match the supply. An Agilent E363xA or E364xA needs '
    'flow_control = "dtr-dsr", stop_bits = 2 and a null-modem cable.'
)
_ONLY_FETCHES = (
    "This supply cannot be asked for a new measurement, so thermorig fetches its last one. "
    "Check that the readings follow a change of setting."
)


@dataclass(frozen=True)
class Choices:
    """What the rig file says, beyond the keys that every supply has."""

    generic: Dialect
    family: str | None
    terminator: str
    channel: int | None = None
    linked_outputs: bool = False
    hertz: float | None = None


class ScpiConnection(SupplyConnection):
    def __init__(self, supply: Supply, choices: Choices, wiring: Wiring) -> None:
        self._choices, self._wiring = choices, wiring
        silent = (
            _SILENT_ON_SERIAL if supply.on_serial_line else f"{_SILENT} and the address match the supply."
        )
        line = supply.open_line(silent)
        self._talk = Conversation(
            line,
            TERMINATORS[choices.terminator],
            supply.timeout,
            silent,
            visa=bool(supply.address) and supply.route.kind == "visa",
            give_way=self.give_way,
        )
        self._dialect = of_family(choices.family or "generic", "", choices.generic)
        self._needs_remote = supply.on_serial_line
        self._measured = supply.measurements(wiring.inputs)
        super().__init__(supply, line, wiring)

    def read(self, terminals: Sequence[str]) -> dict[str, Reading]:
        if self._choices.channel:  # another output's connection may have closed, and so given the panel back
            self._take_control()
        return super().read(terminals)

    def write(self, terminal: str, value: float) -> float:
        self._take_control()
        return super().write(terminal, value)

    def cut_blind(self, terminal: str, safe: float) -> None:
        if safe:
            return
        dialect = self._dialect
        lines = [dialect.remote] if self._needs_remote and dialect.remote else []
        lines += [] if dialect.one_switch else self._outlet.blind(dialect.switch[1])
        lines += self._outlet.blind(dialect.volts[0], "0")
        end = TERMINATORS[self._choices.terminator]
        self._supply.send_blind([line.encode("ascii") + end for line in lines], dialect.pause_s)

    def close(self) -> None:
        if self._needs_remote and self._dialect.local:
            with suppress(DeviceError):
                self._talk.send_at_once(self._dialect.local)  # gives the front panel back
        super().close()

    def _identify(self) -> Identity:
        self._take_control()  # an E363xA answers nothing until then
        identity = self._talk.identify()
        self._wiring.refuse_stranger(identity)
        self._adopt(self._dialect_of(identity.model))
        if (unanswered := self._unanswered()) and (self._choices.family or not self._speak_plainly()):
            raise RefusedError(
                f'the {identity.model} gives no reply to "{unanswered}". Check "channel" and "dialect".'
            )
        self._find_how_to_measure()
        self._find_switches_and_modes()
        return identity

    def _speak_plainly(self) -> bool:
        """A relative of a known model may know only the plainest commands."""
        try:
            self._adopt(spoken_plainly(self._dialect, self._choices.generic))
        except RefusedError:
            return False
        return self._outlet.ask_if_known(self._dialect.volts[1]) is not None

    def _find_how_to_measure(self) -> None:
        if self._dialect.respelling is None:
            return
        old, new = self._dialect.respelling
        query = next((one for name in self._measured if old in (one := self._measurement(name)[0])), None)
        # Twice, as one lost reply must not bring in readings that may be old.
        if query is None or any(self._outlet.ask_if_known(query) is not None for _ in range(2)):
            return
        if self._outlet.ask_if_known(query.replace(old, new)) is not None:
            self._dialect = respelled(self._dialect, old, new)

    def _dialect_of(self, model: str) -> Dialect:
        choices = self._choices
        if choices.family:
            return of_family(choices.family, model, choices.generic)
        dialect = recognised(model) or choices.generic
        if dialect.alternating != choices.generic.alternating:
            kind = "AC" if dialect.alternating else "DC"
            raise RefusedError(f'the {model} gives {kind}. Write driver = "scpi-{kind.lower()}".')
        return dialect

    def _adopt(self, dialect: Dialect) -> None:
        self._dialect = dialect
        self._talk.pause_s = dialect.pause_s
        self._talk.find_error_queue(dialect.error)
        if self._needs_remote and dialect.remote:
            self._take_control()
            self._needs_remote = not self._talk.errors()
        self._outlet = Outlet(self._talk, dialect, self._choices.channel)

    def _unanswered(self) -> str | None:
        """The first query that is special to its dialect, and that the supply turns out not to know."""
        dialect, generic = self._dialect, self._choices.generic
        for query, plain, meaning in (
            (dialect.volts[1], generic.volts[1], partial(answers.number, unit="V")),
            (dialect.switch[2], generic.switch[2], self._switch_state),
        ):
            if query != plain:
                if (reply := self._outlet.ask_if_known(query)) is None:
                    return self._outlet.spell(query)
                self._talk.understood(self._outlet.spell(query), reply, meaning)
        return None

    def _find_switches_and_modes(self) -> None:
        dialect, number = self._dialect, self._outlet.number
        self._has_master = dialect.one_switch or (
            bool(dialect.master)
            and answers.state(self._talk.ask_if_known(f"{dialect.master}?") or "") is not None
        )
        modes = [
            mode
            for mode in dialect.modes
            if (not mode.outputs or (number or 1) in mode.outputs)
            and not (mode.links and self._choices.linked_outputs)
        ]
        replies = {
            query: self._talk.ask_if_known(query) for query in dict.fromkeys(one.query for one in modes)
        }
        self._modes = [mode for mode in modes if replies[mode.query] is not None]
        found = [_advice(mode) for mode in self._modes if mode.is_set(replies[mode.query] or "")]
        self.notes = [
            *self._say_which_output(),
            *([_ONLY_FETCHES] if "FETC" in dialect.watts else []),
            *dict.fromkeys(f"On this supply, {advice}" for advice in found),
        ]
        if number and not self._choices.channel:
            self.found_keys = {"channel": number}

    def _say_which_output(self) -> list[str]:
        number = self._outlet.number
        if self._choices.channel or self._dialect.outputs == 1:
            return []
        if number is None:
            return [
                "This supply does not say which output is selected. If it has several, add "
                '"channel" with the number of the one that the heater is on.'
            ]
        why = "is selected on the supply now" if self._dialect.selected else "is the first"
        return [
            f"thermorig uses output {number}, as it {why}, and a run keeps to the output that it starts with. "
            f"Add channel = {number} to fix the choice, or give the number of the output that the heater is on.",
            *(f"Output {other} is on, and thermorig will NOT switch it off." for other in self._others_on()),
        ]

    def _others_on(self) -> list[int]:
        """As after a run that was killed, if the selection has changed since. Asking must not change it again."""
        if self._dialect.select:
            return []
        query = self._dialect.switch[2]
        return [
            other
            for other in self._outlet.others
            if self._switch_state(self._talk.ask_if_known(query.format(n=other)) or "", other)
        ]

    def _take_control(self) -> None:
        if self._needs_remote and self._dialect.remote:
            self._talk.send(self._dialect.remote)

    def _measurement(self, quantity: str) -> tuple[str, str]:
        """Its query and its unit."""
        dialect = self._dialect
        return {
            "voltage": (dialect.volts[2], "V"),
            "current": (dialect.amps[2], "A"),
            "power": (dialect.watts, "W"),
        }[quantity]

    def _measure(self, quantity: str) -> Reading:
        value = self._number(*self._measurement(quantity))
        if value == _NOT_A_NUMBER:
            return "the supply gave its sign for no reading"
        return "saturated: beyond what the supply can measure" if abs(value) >= _INFINITY else value

    def _prepare(self) -> None:
        self._talk.errors()  # of someone else, or of a call that gave way
        self._check_modes()
        for (command, query, *_), unit, value in (
            (self._dialect.amps, "A", self._supply.current_limit),
            (self._dialect.hertz, "Hz", self._choices.hertz),
        ):
            if value is not None:
                self._outlet.command(command, f"{value:.6g}")
                if abs(self._number(query, unit) - value) > max(0.01 * value, 0.005):
                    sent = self._outlet.spell(command, f"{value:.6g}")
                    raise RefusedError(f'the supply did not keep "{sent}". Check its own limits.')

    def _check_modes(self) -> None:
        for mode in self._modes:
            if not self._talk.ask(mode.query, mode.is_set):
                continue
            if mode.cure and not self._is_on():
                self._talk.command(mode.cure)
                if not self._talk.ask(mode.query, mode.is_set):
                    continue
            raise RefusedError(f"on the supply, {mode.means}. {_remedy(mode)}")

    def _set_volts(self, volts: float) -> float:
        self._outlet.command(self._dialect.volts[0], f"{volts:.3f}")
        return self._volts()

    def _volts(self) -> float:
        return self._number(self._dialect.volts[1], "V")

    def _is_on(self) -> bool:
        own = self._outlet.ask(self._dialect.switch[2], self._switch_state)
        return own and (self._dialect.one_switch or self._master_is_on())

    def _switch_state(self, reply: str, output: int | None = None) -> bool | None:
        first = self._dialect.first_on_bit
        if first is None:
            return answers.state(reply)
        return answers.has_bit(reply, first + (output or self._outlet.number or 1) - 1)

    def _master_is_on(self) -> bool:
        return not self._has_master or self._talk.ask(f"{self._dialect.master}?", answers.state)

    def _switch_on(self) -> None:
        dialect = self._dialect
        if not self._master_is_on():
            for other in self._outlet.others:
                self._outlet.command(dialect.keep_off, output=other)
        self._outlet.command(dialect.switch[0])
        if not dialect.one_switch and not self._master_is_on():
            self._talk.command(f"{dialect.master} ON")

    def _switch_off(self) -> float:
        dialect = self._dialect
        if not dialect.one_switch:
            self._outlet.insist(dialect.switch[1])
        self._outlet.insist(dialect.volts[0], "0")
        # A shared switch is opened only if no other output is in use, or if 0 V was not enough.
        if dialect.one_switch and (
            self._volts() != 0
            or not any(self._number(dialect.volts[1], "V", other) for other in self._outlet.others)
        ):
            self._outlet.insist(dialect.switch[1])
        errors = self._talk.errors()
        setting = self._setting()
        if errors and setting != 0:  # either command alone is enough to stop the heat
            raise RefusedError(f"the supply refused to switch off ({errors}). Switch it off by hand.")
        return setting

    def _number(self, query: str, unit: str, output: int | None = None) -> float:
        return self._outlet.ask(query, partial(answers.number, unit=unit), output)


def _advice(mode: Mode) -> str:
    if mode.cure:
        return f"{mode.means}. thermorig corrects that before it switches the output on."
    return f"{mode.means}, so thermorig will not switch the output on. {_remedy(mode)}"


def _remedy(mode: Mode) -> str:
    if mode.links:
        return (
            "Make the outputs independent on its front panel, or add linked_outputs = true if this is meant."
        )
    return "Change that on its front panel."
