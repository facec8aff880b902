"""Opening the links to a rig's devices."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from daq_app.acquisition.link import DeviceLink, describe
from daq_app.rig.model import Rig
from daq_app.rig.problems import Problems
from drivers.base import Identity, Wiring


def refuse_without_addresses(rig: Rig) -> None:
    problems = Problems(rig.source, rig.text)
    for name, device in rig.devices.items():
        if device.settings.address_example and not device.settings.address:
            remedy = f'Fill in "address" with {device.settings.address_example}'
            if rig.is_template:
                remedy = (
                    f'Make your own file with "thermorig new rig.toml --from {rig.source}" and fill it in'
                )
            problems.add(
                ("devices", name, "address"), f"there is no address. {remedy}, or add --sim to simulate it."
            )
    problems.raise_any()


def inputs_only(rig: Rig) -> Rig:
    """For looking without touching. With no outputs in its wiring, a device's watchdog is left as it is too."""
    devices = {
        name: replace(
            device,
            wiring=Wiring(device.wiring.inputs),
            terminals={key: one for key, one in device.terminals.items() if key not in device.wiring.safe},
        )
        for name, device in rig.devices.items()
    }
    return replace(rig, devices=devices)


@contextmanager
def connected(rig: Rig, now: Callable[[], float]) -> Iterator[dict[DeviceLink, Identity | str]]:
    """Each device's link, with what answered or why nothing did."""
    with ExitStack() as stack:
        attempts = {}
        for device in rig.devices.values():
            link = DeviceLink(device, now)
            stack.callback(link.close)
            attempts[link] = link.open()
        yield {
            link: describe(error) if (error := attempt.exception()) else attempt.result()
            for link, attempt in attempts.items()
        }
