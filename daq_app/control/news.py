"""Tells each thing once: warnings, read-backs, outputs that are not safe, and what has been learned of the rig."""

import math
from collections.abc import Mapping, Sequence

from daq_app import words
from daq_app.control.guard import Guard
from daq_app.control.hazards import Hazard
from daq_app.control.log import Log
from daq_app.control.modes import Mode
from daq_app.control.outputs import OutputState
from daq_app.control.response import Response

_WORTH_TELLING = 0.15  # a change in a heater's response, as a share of it
_TELL_EVERY_S = 600.0
_ENDLESS_RISE_K = 2000.0  # a loss that would let full power reach this is as good as none


class News:
    def __init__(self, log: Log, outputs: Mapping[str, OutputState], guard: Guard) -> None:
        self._log = log
        self._outputs = outputs
        self._guard = guard
        self._warnings: dict[object, str] = {}  # until they are acknowledged
        self._trip_causes: set[object] = set()
        self._awaiting_read_back: set[str] = set()
        self._not_safe: set[str] = set()
        self._overdue = False
        self._response_told_s: dict[str, float] = {}

    @property
    def warnings(self) -> list[str]:
        return [f"Warning: {text}" for text in list(self._warnings.values())]

    def acknowledge_warnings(self) -> None:
        self._warnings = {
            cause: text for cause, text in self._warnings.items() if cause in self._guard.warnings
        }

    def note_trip(self, hazard: Hazard) -> bool:
        """Returns whether its cause is new to the trip that is latched."""
        new = hazard.cause not in self._trip_causes
        self._trip_causes.add(hazard.cause)
        return new

    def forget_trips(self) -> None:
        self._trip_causes = set()

    def await_read_back(self, *names: str) -> None:
        self._awaiting_read_back.update(names)

    def of_scan(self) -> None:
        for cause, text in self._guard.warnings.items():
            if cause not in self._warnings:
                self._warnings[cause] = text
                self._log.add("warning", f"Warning: {text}")
        for name, supervisor in self._guard.supervisors.items():
            response = supervisor.response
            if response and supervisor.doubted_at is None and self._is_news(name, response):
                self._tell_response(name, response, _in_words(name, supervisor.channel, response))

    def of_doubts(self) -> None:
        """At once, and not at the next scan, so that no resumed run trusts a sensor that has tripped the rig."""
        for name, supervisor in self._guard.supervisors.items():
            reading, was_doubted = supervisor.doubted_at, self._log.state.doubted.get(name) is not None
            if (reading is not None) == was_doubted or not (response := supervisor.response):
                continue
            if reading is None:
                self._tell_response(name, response, f"{supervisor.channel} has risen, and is believed again")
            else:
                text = f"{supervisor.channel} is not believed again until it rises as {name} should make it"
                self._tell_response(name, response, text, doubted_at=reading)

    def of_outputs(self, found: Sequence[Hazard]) -> None:
        for name in (one.output for one in found if one.output and one.output not in self._not_safe):
            failure = self._outputs[name].failure
            if (
                failure and self._log.state.mode is not Mode.HOLDING
            ):  # a hold says as much, and may soon be over
                self._not_safe.add(name)
                self._awaiting_read_back.add(name)
                self._log.add(
                    "not-safe", f"{name} COULD NOT BE MADE SAFE ({failure}). Switch it off by hand."
                )
        if self._awaiting_read_back:
            for name, output in self._outputs.items():
                if name in self._awaiting_read_back and output.has_arrived:
                    self._tell_read_back(output)

    def of_overdue_run(self, kept_by: Sequence[str]) -> None:
        if kept_by and not self._overdue:
            self._overdue = True
            self._log.add("overdue", f"The run is over, but goes on until {words.listing(kept_by)} is safe")

    def _tell_response(self, heater: str, response: Response, text: str, **doubt: float) -> None:
        self._response_told_s[heater] = self._log.now
        self._log.add("response", text, name=heater, response=list(response), **doubt)

    def _tell_read_back(self, output: OutputState) -> None:
        name = output.output.name
        self._awaiting_read_back.discard(name)
        self._not_safe.discard(name)
        text = f"{name} reads back {words.quantity(output.read_back, output.output.unit)}"
        if not output.is_on:
            text += ", and is safe"
        self._log.add("read-back", text, name=name, command=output.commanded, read_back=output.read_back)

    def _is_news(self, heater: str, response: Response) -> bool:
        """It is journalled so that a resumed run knows it, which needs no great precision."""
        told = self._log.state.responses.get(heater)
        if told is None or abs(response.rate - told.rate) > _WORTH_TELLING * told.rate:
            return True
        if self._log.now - self._response_told_s.get(heater, -math.inf) < _TELL_EVERY_S:
            return False
        return abs(response.loss - told.loss) > _WORTH_TELLING * told.loss + told.rate / _ENDLESS_RISE_K


def _in_words(heater: str, channel: str, response: Response) -> str:
    text = (
        f"{channel} answers {heater}: full power would warm it by about {60 * response.rate:.3g} K a minute"
    )
    if response.loss * _ENDLESS_RISE_K < response.rate:
        return text
    return f"{text}, and level off near {response.room + response.rate / response.loss:.0f} °C"
