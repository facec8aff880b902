"""Devices that share a port: finding them, and giving each the port in turn."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from enum import Enum

from daq_app.acquisition.claims import link_key
from daq_app.errors import BadInputError
from daq_app.rig.model import Rig, RigDevice
from daq_app.rig.pacing import same_address, takes_turns
from drivers.line.serial_port import SerialKeys
from drivers.line.shared import SharedPort, current_port

_LOOK_AGAIN_S = 0.05
_KEPT_S = 0.25
_LINE_KEYS = [field.name for field in fields(SerialKeys) if field.name not in ("address", "timeout")]


class Need(Enum):
    """How long each can wait for the port, in seconds."""

    CUT = -10.0
    URGENT = 0.0  # it guards the rig, or drives an output
    NONE = 1.5


class Port:
    """Whoever is due first goes next, so the urgent overtake the rest and nobody waits for ever."""

    def __init__(self) -> None:
        self._shared = SharedPort()
        self._changed = threading.Condition()
        self._waiting: dict[object, tuple[float, Callable[[], Need]]] = {}
        self._busy = False
        self._kept: tuple[object, float] = None, -math.inf  # for whom, and until when
        self._rest_served_s = -math.inf

    @contextmanager
    def turn(self, user: object, need: Callable[[], Need]) -> Iterator[float]:
        """Gives how long it had to wait. Its need may grow meanwhile."""
        since_s = time.perf_counter()  # on Windows, monotonic() would often tie
        with self._changed:
            self._waiting[user] = since_s, need
            while self._busy or self._next() is not user:
                self._changed.wait(_LOOK_AGAIN_S)
            del self._waiting[user]
            self._busy, self._kept = True, (None, -math.inf)
        token = current_port.set(self._shared)
        try:
            yield time.perf_counter() - since_s
        finally:
            current_port.reset(token)
            with self._changed:
                self._busy = False
                if need() is Need.NONE:
                    self._rest_served_s = time.perf_counter()
                self._changed.notify_all()

    def keep_for(self, user: object) -> None:
        """At the end of its turn, as it will be back in a moment. Only a cut can come between."""
        self._kept = user, time.perf_counter() + _KEPT_S

    def _next(self) -> object:
        kept_for, until_s = self._kept
        due = {}
        for user, (since_s, need) in self._waiting.items():
            if need() is Need.CUT or user is kept_for or time.perf_counter() >= until_s:
                # Several silent meters in a row would starve a guard, so after one the urgent have their turn.
                earliest_s = self._rest_served_s if need() is Need.NONE else -math.inf
                due[user] = max(since_s + need().value, earliest_s)
        return min(due, key=due.__getitem__, default=None)


def shared_ports(rig: Rig) -> Mapping[str, Port]:
    """By the name of each device that shares one."""
    groups: dict[object, list[RigDevice]] = {}
    for device in rig.devices.values():
        if device.settings.address:
            groups.setdefault(link_key(device), []).append(device)
    ports: dict[str, Port] = {}
    for group in groups.values():
        for number, device in enumerate(group):
            for earlier in group[:number]:
                if why := _why_not_together(earlier, device):
                    raise BadInputError(
                        f"{rig.source}, devices.{device.name}.address: {earlier.name} is at "
                        f"{device.settings.address} too. {why}"
                    )
        if len(group) > 1 and takes_turns(group[0].settings):
            ports |= dict.fromkeys([device.name for device in group], Port())
    return ports


def _why_not_together(first: RigDevice, second: RigDevice) -> str | None:
    """A command that was meant to switch off one output could reach another."""
    parts = {first.settings.part, second.settings.part}
    if first.driver != second.driver or None in parts or len(parts) == 1:
        return (
            'Only the outputs of a supply, each with its own "channel", or Modbus devices, each with its own '
            '"unit_id", can share an address. Give each its own, or remove one.'
        )
    if takes_turns(first.settings) and not same_address(first.settings, second.settings):
        return f'Write it the same way for both, as "{first.settings.address}".'
    if getattr(first.settings, "on_serial_line", False):
        for key in _LINE_KEYS:
            if getattr(first.settings, key) != getattr(second.settings, key):
                return f'Devices on one port must have the same "{key}". Change one of them.'
    return None
