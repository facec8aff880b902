"""Keeps two runs on one PC from using the same device. The system frees a claim when its process dies."""

import hashlib
import re
import socket
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from daq_app.errors import BadInputError, FailureError
from daq_app.rig.model import Rig, RigDevice
from sessions.home import home


@contextmanager
def claimed(rig: Rig) -> Iterator[None]:
    keys = {name: _key(device) for name, device in rig.devices.items()}
    _refuse_shared_links(rig, keys)
    with ExitStack() as stack:
        for key, device in {key: rig.devices[name] for name, key in keys.items()}.items():
            path = home() / "claims" / f"{hashlib.sha256(key.encode()).hexdigest()[:16]}.lock"
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                stack.enter_context(FileLock(path, timeout=0))
            except Timeout as error:
                raise FailureError(
                    f"{rig.source}: {device.name} at {device.settings.address} is in use by another thermorig "
                    "on this PC. Stop that run first."
                ) from error
            except OSError as error:
                raise FailureError(
                    f"{path.parent} cannot be written ({error.strerror}). Set THERMORIG_HOME to a folder that can."
                ) from error
        yield


def _refuse_shared_links(rig: Rig, keys: Mapping[str, str]) -> None:
    """Their commands would interleave, so that one meant to switch off an output could reach another."""
    users: dict[object, str] = {}
    for name, device in rig.devices.items():
        settings = device.settings
        port = re.search(r":(\d+)$", settings.address)
        behind_gateway = (
            None if getattr(settings, "on_serial_line", True) else getattr(settings, "unit_id", None)
        )
        link = keys[name], int(port[1]) if port else getattr(settings, "tcp_port", None), behind_gateway
        if settings.address and users.setdefault(link, name) != name:
            raise BadInputError(
                f"{rig.source}, devices.{name}.address: {users[link]} is at {settings.address} too. A rig can use "
                "one device on a port, and one output of a supply. Give each its own, or remove one."
            )


def _key(device: RigDevice) -> str:
    """The same for each way of writing one address."""
    address = device.settings.address.strip()
    if address.startswith("/"):
        return str(Path(address).resolve())
    address = address.lower().removeprefix("\\\\.\\")
    if address.startswith("usb"):  # "any on USB" may well be the one that another run names
        return f"usb {device.driver}" if address == "usb" else address
    match = re.fullmatch(r"(?:\w+://)?([\w.-]+)(?::(\d+))?", address)
    if match is None or re.fullmatch(r"com\d+", address):
        return address or device.driver
    host, port = match.groups()
    with suppress(OSError, UnicodeError):
        host = socket.gethostbyname(host)
    # Only loopback and serial servers have a different device on each port.
    return f"{host}:{port}" if host.startswith("127.") or "://" in address else host
