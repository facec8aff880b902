"""A text instrument that answers questions."""

import re
from collections.abc import Sequence
from typing import NoReturn

from drivers.base import Connection, DeviceError, Identity, Reading, RefusedError, Wiring, refuse_bad_setting
from drivers.text.dialogue import Dialogue
from drivers.text.keys import TextKeys
from drivers.text.lines import Complaints, in_quotes
from drivers.text.values import UnusableError

_MOST_OLD_ERRORS = 32
_LAST_WORDS_S = 0.3
_ERROR_CODE = re.compile(r"[-+]?[0-9]{1,9}(?![0-9.])")
_ERROR_IN_WORDS = re.compile(r'[-+]?[0-9]+[, ]+"?[A-Za-z]{4}')


class AskedConnection(Connection):
    identity = Identity("text instrument")

    def __init__(self, device: TextKeys, wiring: Wiring) -> None:
        self._device = device
        self._outputs = device.wired_outputs(wiring)
        self._complaints = Complaints()
        self._misunderstood: set[str] = set()  # the terminals whose last reply was of no use
        self._wiring = wiring
        self._dialogue = Dialogue(device, [device.command_for(*one) for one in wiring.safe.items()])
        try:
            # A reading that fails must not stand between a new connection and an output that is to be cut.
            self._greet(list(wiring.safe or wiring.inputs or device.terminals))
        except DeviceError:
            self.close()
            raise

    def read(self, terminals: Sequence[str]) -> dict[str, Reading]:
        readings: dict[str, Reading] = {}
        for query, names in self._device.queries_for(terminals).items():
            self.give_way()
            readings |= self._read(query, names)
        return {name: readings[name] for name in terminals}

    def write(self, terminal: str, value: float) -> float:
        refuse_bad_setting(self._outputs, terminal, value)
        self.give_way()
        device = self._device
        command = device.command_for(terminal, value)
        objection = self._dialogue.tell(command, at_once=value == self._wiring.safe[terminal])
        setting = self._read(str(device.outputs[terminal].ask), [terminal])[terminal]
        if isinstance(setting, str):
            raise RefusedError(f"{terminal} was written, but cannot be read back: {setting}")
        # The read-back decides: a bath that has stopped is safe, whatever else it complains of.
        if abs(setting - value) > self._outputs[terminal].step + 1e-6 and (why := objection or self._error()):
            raise RefusedError(f"it did not take {in_quotes(command)}, and says {in_quotes(why)}")
        return setting

    def cut_blind(self, terminal: str, safe: float) -> None:
        device = self._device
        command = device.encoded(device.command_for(terminal, safe))
        device.send_blind([command], device.set_gap, first_s=device.start_up)

    def close(self) -> None:
        self._dialogue.close()

    def _greet(self, terminals: Sequence[str]) -> None:
        device, dialogue = self._device, self._dialogue
        if query := device.identify or device.ask_error:
            reply = dialogue.get_in_step(query)
            if device.identify:
                self.identity = _identity(reply)
                self._wiring.refuse_stranger(self.identity)
            self._set_up()
        else:  # it may give no reading until it has been set up
            dialogue.forget_the_past()
            self._set_up()
            query = min(device.queries_for(terminals), key=device.reply_seconds)
            dialogue.get_in_step(query)
            self._note_if_slow(query)

    def _note_if_slow(self, query: str) -> None:
        took_s = self._dialogue.took_s
        if not self.notes and took_s > 2 * self._device.reply_seconds(query):
            self.notes = [
                f'It took {took_s:.2g} s to answer {in_quotes(query)}. If it always does, raise "takes" to that.'
            ]

    def _set_up(self) -> None:
        if not self._device.setup:
            return
        # An error that stays however often it is read is the device's state, and no command's fault.
        standing = None
        for _ in range(_MOST_OLD_ERRORS):
            if (standing := self._error()) is None:
                break
        for command in self._device.setup:
            if "?" in command:
                self._ask(command)
            elif why := self._dialogue.tell(command) or self._error(besides=standing):
                self._dialogue.fail(
                    f'it refused {in_quotes(command)} with {in_quotes(why)}. Check "setup" against its manual.'
                )

    def _read(self, query: str, terminals: Sequence[str]) -> dict[str, Reading]:
        reply = self._ask(query)
        self._note_if_slow(query)
        readings: dict[str, Reading] = {}
        doubt_s = 0.0
        for name in terminals:
            try:
                readings[name] = self._device.value_of(name, reply)
                self._misunderstood.discard(name)
            except UnusableError as fault:
                readings[name] = self._complaints.about(name, reply, str(fault))
                if name not in self._misunderstood:  # it may be a message, with the reply still to come
                    doubt_s = self._device.reply_seconds(query)
                self._misunderstood.add(name)
        self._dialogue.expect_silence(doubt_s)
        return readings

    def _ask(self, query: str) -> str:
        if (reply := self._dialogue.ask(query)) is None:
            self._give_up(query)
        return reply

    def _give_up(self, query: str) -> NoReturn:
        """SCPI meets a query that it does not know with silence, and keeps the cause in its error queue."""
        if self._device.ask_error not in (None, query):
            said = self._dialogue.last_words(str(self._device.ask_error), _LAST_WORDS_S) or ""
            if _ERROR_IN_WORDS.match(said) and self._is_error(said):
                self._dialogue.abandon(
                    f"it did not answer {in_quotes(query)}, and says {in_quotes(said)}. Check that in its manual."
                )
        self._dialogue.give_up(query)

    def _error(self, besides: str | None = None) -> str | None:
        if not self._device.ask_error:
            return None
        reply = self._ask(self._device.ask_error)
        return reply if self._is_error(reply) and reply != besides else None

    def _is_error(self, reply: str) -> bool:
        if code := _ERROR_CODE.match(reply):
            return int(code[0]) not in (self._device.no_error or (0,))
        return "no error" not in reply.lower()


def _identity(reply: str) -> Identity:
    parts = [part.strip() for part in reply[:200].split(",")]
    if len(parts) != 4:
        return Identity(reply[:200])
    maker, model, serial, firmware = parts
    return Identity(f"{maker} {model}", serial if serial.strip("0") else "", firmware)
