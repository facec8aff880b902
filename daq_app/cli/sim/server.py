"""`sim serve`: the emulators alone."""

import math
import re
import threading
from collections.abc import Sequence
from contextlib import ExitStack

from daq_app.acquisition.clock import RealClock
from daq_app.acquisition.options import read_faults
from daq_app.acquisition.simulation import simulated
from daq_app.cli.options import read_positive
from daq_app.cli.output import print_json, say
from daq_app.errors import FailureError
from daq_app.rig.load import load_rig
from daq_app.stop_signals import stop_on_signals

_LOOPBACK = re.compile(r"(?:socket://)?(?:127\.0\.0\.1|localhost):([0-9]+)")


def serve_rig(name: str, seed: int, faults: Sequence[str], duration: str | None, as_json: bool) -> None:
    """A device whose address is already on loopback is served there, so the same rig file can be run."""
    rig = load_rig(name)
    duration_s = math.inf if duration is None else read_positive("--duration", duration, "s")
    ports = {
        name: int(match[1])
        for name, device in rig.devices.items()
        if (match := _LOOPBACK.fullmatch(device.settings.address))
    }
    clock, stop = RealClock(), threading.Event()
    with stop_on_signals(stop.set), ExitStack() as stack:
        try:
            served, _ = stack.enter_context(
                simulated(rig, clock, seed=seed, faults=read_faults(rig, faults), ports=ports)
            )
        except OSError as error:
            raise FailureError(
                f"{rig.source}: port {' or '.join(map(str, ports.values()))} cannot be opened ({error.strerror}). "
                'Close the program that has it, or change "address".'
            ) from error
        clock.start()
        addresses = {name: device.settings.address for name, device in served.devices.items()}
        if as_json:
            print_json({"devices": addresses})
        else:
            for name, address in addresses.items():
                say(f"{name}: a simulated {rig.devices[name].settings.title} at {address}")
            say("Press Ctrl-C to stop.")
        while clock.now() < duration_s and not stop.is_set():
            clock.wait(
                min(clock.now() + 0.2, duration_s), stop
            )  # in short waits, or Windows holds back Ctrl-C
