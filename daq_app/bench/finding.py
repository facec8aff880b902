"""What is plugged into this PC, and whether a device answers at an address. Nothing searches a network."""

import re
import time
from dataclasses import dataclass, replace

from daq_app import words
from daq_app.acquisition.claims import claimed
from daq_app.acquisition.connections import connected
from daq_app.bench.parts import LABJACKS, UE9
from daq_app.errors import FailureError
from daq_app.rig.load import parse_rig
from daq_app.rig.model import RigDevice
from drivers.base import Device, DeviceError, Wiring
from drivers.catalogue import load_driver
from drivers.labjack_t import ljm
from drivers.labjack_ue9 import links
from drivers.line import adapters

_NO_DEVICES = '[channels.unused]\ninput = "manual"\nunit = "V"\n'


@dataclass(frozen=True)
class Found:
    title: str
    address: str
    driver: str | None = None  # None for a serial port, which does not say what is behind it


@dataclass(frozen=True)
class Listing:
    found: list[Found]
    note: str  # why there is none


def usb_labjacks() -> Listing:
    found, note = [], "No LabJack was found on USB. Plug it in, close Kipling and LJLogM, and look again."
    try:
        units = [(f"labjack-t{product}", serial) for product, serial in ljm.units_on_usb()]
    except DeviceError as error:
        units, note = [], str(error)
    for driver, serial in [*units, *((UE9, serial) for serial in links.units_on_usb())]:
        if driver in LABJACKS:
            found.append(
                Found(f"{LABJACKS[driver].title} on USB, serial number {serial}", f"usb:{serial}", driver)
            )
    return Listing(found, "" if found else note)


def serial_ports() -> Listing:
    """Each by a name that will not change, if it has one. None is opened."""
    from serial.tools.list_ports import comports

    try:
        ports = sorted(comports())
    except (OSError, TypeError, ValueError):  # one was unplugged meanwhile
        ports = []
    found = [
        Found(
            port.device if port.description in ("n/a", port.name) else f"{port.device}: {port.description}",
            adapters.stable_name(port.device) or port.device,
        )
        for port in ports
    ]
    return Listing(found, "" if found else "This PC has no serial port. Plug the lead in, and look again.")


def why_not_an_address(driver: str, address: str) -> str | None:
    """No address at all will do, for a rehearsal."""
    try:
        load_driver(driver)(address=address.strip())
    except ValueError as error:
        return str(error)
    return None


def try_address(driver: str, address: str, keys: Device | None = None) -> tuple[bool, str]:
    """Whether it answers, and what it is or why not. Sets no output. `keys` are its others, such as a baud rate."""
    if not (address := address.strip()):
        return False, "Type an address first."
    if why := why_not_an_address(driver, address):
        return False, why
    settings = replace(keys, address=address) if keys else load_driver(driver)(address=address)
    device = RigDevice("it", driver, settings, Wiring(looking_only=True), {})
    rig = replace(parse_rig(_NO_DEVICES, "bench"), devices={"it": device})
    try:
        with claimed(rig), connected(rig, time.monotonic) as answers:
            ((link, answer),) = answers.items()
            if not isinstance(answer, str):
                return True, f"It answers: {link.description}."
    except FailureError as error:
        answer = str(error).removeprefix("bench: it at ")
    if (other := re.search(r'driver = "([\w-]+)"', answer)) and other[1] in LABJACKS:
        return False, f"A {LABJACKS[other[1]].title} answers at this address, not a {LABJACKS[driver].title}."
    return False, words.capital(answer)
