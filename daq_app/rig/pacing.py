"""How long devices take to read, and whether a rig can then cut its heat in time.

A device that safety rests on, and that is slow, is read in pieces. Each piece holds its guarded channels, and
an output can be cut between any two.
"""

from collections.abc import Collection
from dataclasses import replace

from daq_app import words
from daq_app.rig.model import MANUAL, Rig, RigDevice
from daq_app.rig.problems import Problems
from daq_app.rig.sections import keys_of
from drivers.base import Device
from drivers.line import LineDevice

QUICK_S = 0.7  # a scan, then a poll, then a write all fit into two seconds
_LONGEST_BETWEEN_GUARDS_S = 1.2  # a guard goes stale at 1.8 s
_LONGEST_BEFORE_A_CUT_S = 2.5
_LONGEST_SILENCE_ON_A_PORT_S = 1.0
_SHARE_OF_INTERVAL = 0.8
_KEYS_THAT_SLOW = ("resolution", "settling", "gap")


def polled(rig: Rig, device: RigDevice) -> list[str]:
    return [one.terminal.name for one in rig.inputs_of(rig.guarded) if one.device == device.name]


def is_urgent(rig: Rig, device: RigDevice) -> bool:
    """Whether it guards the rig or drives an output."""
    return bool(device.wiring.safe or polled(rig, device))


def takes_turns(settings: Device) -> bool:
    return bool(settings.address) and isinstance(settings, LineDevice) and settings.uses_a_line


def same_address(first: Device, second: Device) -> bool:
    return first.address.strip().lower() == second.address.strip().lower()


def sharers(rig: Rig, device: RigDevice) -> list[RigDevice]:
    """The other devices that take turns with it on one port."""
    if not takes_turns(device.settings):
        return []
    others = (other for other in rig.devices.values() if other is not device)
    return [other for other in others if same_address(other.settings, device.settings)]


def pieces(rig: Rig, device: RigDevice) -> list[list[str]]:
    """The terminals of each visit that makes up a scan."""
    terminals = list(device.terminals)
    in_a_hurry = any(is_urgent(rig, one) for one in (device, *sharers(rig, device)))
    if not in_a_hurry or _seconds(device, terminals) <= QUICK_S:
        return [terminals]
    wiring, guards = device.wiring, polled(rig, device)
    # What is neither a channel nor an output is a cold junction. Guards come last, and so are freshest.
    always = [name for name in terminals if name in guards or name not in {*wiring.inputs, *wiring.safe}]
    parts: list[list[str]] = [[]]
    for name in terminals:
        if name not in always:
            so_far_s = _seconds(device, [*parts[-1], *always])
            if parts[-1] and _seconds(device, [*parts[-1], name, *always]) > max(QUICK_S, so_far_s):
                parts.append([])
            parts[-1].append(name)
    return [[*part, *always] for part in parts]


def longest_visit_s(rig: Rig, device: RigDevice) -> float:
    return max(_seconds(device, piece) for piece in pieces(rig, device))


def longest_wait_s(rig: Rig, device: RigDevice) -> float:
    """Before it can be told to cut an output."""
    return max(longest_visit_s(rig, one) for one in (device, *sharers(rig, device)))


def patience_s(rig: Rig) -> float:
    """How long a scan waits for its devices."""
    most_s = 0.95 * rig.interval_s
    for one in rig.devices.values():
        slow_to_set = one.wiring.safe and isinstance(one.settings, LineDevice)
        if slow_to_set or sharers(rig, one) or len(pieces(rig, one)) > 1:
            return most_s  # polls and writes come between
    slowest_s = max((_scan_s(rig, one) + one.settings.timeout for one in rig.devices.values()), default=0)
    return min(slowest_s + 0.5, most_s)


def check_in_time(rig: Rig, problems: Problems) -> None:
    for name in rig.guarded:
        if typed := [one.name for one in rig.inputs_of([name]) if one.device == MANUAL]:
            problems.add(
                ("channels", typed[0]),
                f"{name} guards the rig, and a typed reading comes too seldom for that. "
                'Wire it to a device, or give its interlock action = "warn".',
            )
    for name, device in rig.devices.items():
        if why := _why_too_slow(rig, device) or _why_too_crowded(rig, device):
            problems.add(("devices", name), why)


def _why_too_slow(rig: Rig, device: RigDevice) -> str | None:
    visit_s, remedy = longest_visit_s(rig, device), _how_to_speed_up(device)
    if polled(rig, device) and visit_s > _LONGEST_BETWEEN_GUARDS_S:
        return (
            f"its guarded channels could be read only every {visit_s:.2g} s, so a trip could not act within 2 s. "
            f'Guard with fewer of them or with a quicker device, or give an interlock action = "warn"{remedy}.'
        )
    if is_urgent(rig, device) and visit_s > _LONGEST_BEFORE_A_CUT_S:
        return (
            f"one reading of it takes about {visit_s:.2g} s, so a trip could not act within 2 s. "
            f"Drive the output from another device{remedy}."
        )
    others = sharers(rig, device)
    scan_s = sum(_scan_s(rig, one) for one in (device, *others))
    if scan_s > _SHARE_OF_INTERVAL * rig.interval_s:
        what = words.listing(["it", *(one.name for one in others)])
        return (
            f"reading {what} takes about {scan_s:.2g} s, too long for an interval of {rig.interval_s:g} s. "
            f'Raise "interval", or read fewer channels{remedy}.'
        )
    return None


def _why_too_crowded(rig: Rig, device: RigDevice) -> str | None:
    """A guard waits for the others on its port: for each one's poll, and for one visit or one silence."""
    others = sharers(rig, device)
    if not (others and is_urgent(rig, device)):
        return None
    for other in others:
        if other.settings.timeout > _LONGEST_SILENCE_ON_A_PORT_S:
            return (
                f"it guards or drives the rig, and would wait whenever {other.name}, on the same port, was silent. "
                f'Give {other.name} a "timeout" of {_LONGEST_SILENCE_ON_A_PORT_S:g} s or less, or a port of its own.'
            )
    polls_s = sum(_seconds(one, polled(rig, one)) for one in (device, *others) if polled(rig, one))
    if (
        polled(rig, device)
        and polls_s + max(longest_visit_s(rig, one) for one in others) > _LONGEST_BETWEEN_GUARDS_S
    ):
        return (
            f"it guards the rig, and shares its port with {words.listing([one.name for one in others])}, so a "
            "trip could not act within 2 s. Read fewer channels through that port, or give it a port of its own."
        )
    return None


def _how_to_speed_up(device: RigDevice) -> str:
    """Only keys that it has."""
    own = keys_of(type(device.settings), device.settings.input_options)
    keys = [f'"{key}"' for key in _KEYS_THAT_SLOW if key in own]
    return f", or lower {' and '.join(keys)} if it allows" if keys else ""


def _scan_s(rig: Rig, device: RigDevice) -> float:
    return sum(_seconds(device, piece) for piece in pieces(rig, device))


def _seconds(device: RigDevice, terminals: Collection[str]) -> float:
    wiring = device.wiring
    inputs = {name: request for name, request in wiring.inputs.items() if name in terminals}
    safe = {name: value for name, value in wiring.safe.items() if name in terminals}
    return device.settings.scan_seconds(replace(wiring, inputs=inputs, safe=safe))
