"""One output of a SCPI supply: which it is, and how a command is made to reach it and no other."""

from collections.abc import Callable
from typing import TypeVar

from drivers.base import RefusedError
from drivers.supplies import answers
from drivers.supplies.conversation import Conversation
from drivers.supplies.dialects import Dialect

T = TypeVar("T")

_TRIES = 3


class Outlet:
    """`number` is None on a supply that is not known to have any output but this."""

    def __init__(self, talk: Conversation, dialect: Dialect, channel: int | None) -> None:
        self._talk = talk
        self._dialect = dialect
        self._selects = self._in_one_line = False
        self._selected_query = ""
        self.number = self._choose(channel)
        if self.number and dialect.select:
            self._learn_to_select(named=channel is not None)

    def spell(self, command: str, value: str = "", output: int | None = None) -> str:
        """The one line that does it, as far as one line can."""
        output = output or self.number or 1
        if self._in_one_line:
            command = f"{self._dialect.select};:{command.removeprefix(':')}"
        return command.format(n=output, value=value)

    def ask(self, query: str, meaning: Callable[[str], T | None], output: int | None = None) -> T:
        for _ in range(_TRIES):
            self._select(output)
            value = self._talk.ask(self.spell(query, output=output), meaning)
            if self._still_selected(output):
                return value
        raise RefusedError(
            f'the supply does not stay on output {output or self.number}. Check "channel", '
            "and leave its front panel alone."
        )

    def ask_if_known(self, query: str) -> str | None:
        self._select(None)
        return self._talk.ask_if_known(self.spell(query))

    @property
    def others(self) -> list[int]:
        return [n for n in range(1, (self._dialect.outputs or 1) + 1) if n != self.number]

    def command(self, command: str, value: str = "", output: int | None = None) -> None:
        line = self.spell(command, value, output)
        if self._selects and self._selected_query and not self._in_one_line:
            self.ask(self._selected_query, answers.output, output)  # refuses if the output cannot be selected
        self._select(output)
        self._talk.send(line)
        if not self._still_selected(output):
            raise RefusedError(
                f'someone selected another output just as "{line}" was sent, and it may have gone there. '
                "Check every output of the supply."
            )
        self._talk.refuse_on_error(line)

    def insist(self, command: str, value: str = "") -> None:
        """For a command that stops the heat: it waits for nothing, and no error stops it."""
        for _ in range(_TRIES):
            self._select(None)
            self._talk.send(self.spell(command, value))
            if self._still_selected(None):
                return

    def blind(self, command: str, value: str = "") -> list[str]:
        """The lines that do it, if no reply can be had."""
        apart = self._selects and not self._in_one_line
        return [*([self._dialect.select.format(n=self.number)] if apart else []), self.spell(command, value)]

    def _choose(self, channel: int | None) -> int | None:
        most = self._dialect.outputs
        if most and channel and channel > most:
            has = "only one output" if most == 1 else f"only {most} outputs that a PC can set"
            raise RefusedError(f'the supply has {has}, so it has no output {channel}. Correct "channel".')
        if most == 1:
            return None
        if channel or not self._dialect.selected:
            return channel or 1
        found = self._find_selected()
        if most and not found:
            raise RefusedError(
                'the supply has several outputs, and does not say which is selected. Add "channel", '
                "with the number of the output that the heater is on."
            )
        return found

    def _find_selected(self) -> int | None:
        for query in self._dialect.selected:
            if found := answers.output(self._talk.ask_if_known(query) or ""):
                self._selected_query = query
                return found
        return None

    def _learn_to_select(self, *, named: bool) -> None:
        if named:
            self._find_selected()
        select = self._dialect.select.format(n=self.number)
        self._talk.send(select)
        if errors := self._talk.errors():
            if named or self._dialect.outputs:
                raise RefusedError(f'the supply refused "{select}" ({errors}). Correct "channel".')
            self.number = None
            return
        # Not every supply takes two commands in a line.
        self._selects = self._in_one_line = True
        if self._selected_query:
            works = answers.output(self.ask_if_known(self._selected_query) or "") == self.number
        else:
            works = answers.number(self.ask_if_known(self._dialect.volts[1]) or "", "V") is not None
        errors = self._talk.errors()
        self._in_one_line = works and not errors

    def _select(self, output: int | None) -> None:
        if self._selects and not self._in_one_line:
            self._talk.send(self._dialect.select.format(n=output or self.number))

    def _still_selected(self, output: int | None) -> bool:
        if self._in_one_line or not (self._selects and self._selected_query):
            return True
        return self._talk.ask(self._selected_query, answers.output) == (output or self.number)
