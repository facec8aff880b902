"""The T-series watchdog, which makes outputs safe when the PC stops talking.

Strict mode is used because otherwise any traffic, from any program, would feed it. Its settings live in
flash, which wears out, so they are compared first and written only where they differ.
"""

import math
from collections.abc import Mapping

from drivers.base import DeviceError
from drivers.labjack_lines import number_of
from drivers.labjack_t import registers as reg

KEY = 0x7E41
_ALL_LINES = (1 << 23) - 1


def configure(transport: reg.Transport, safe: Mapping[str, float], timeout_s: int | None) -> None:
    """Arm it to put each terminal at its safe value, or with no timeout turn it off.

    Connecting does not feed it, or a link that kept breaking would keep it from ever acting.
    """
    wanted = _settings(safe, timeout_s) if timeout_s else {}
    (enabled,) = transport.read([reg.WATCHDOG_ENABLE])
    changes = _differences(transport, wanted)
    if enabled and (changes or not timeout_s):
        transport.write(reg.WATCHDOG_ENABLE, 0)
    for register, value in changes.items():
        transport.write(register, value)
    if timeout_s:
        if changes or not enabled:
            transport.write(reg.WATCHDOG_ENABLE, 1)
        if _differences(transport, {**wanted, reg.WATCHDOG_ENABLE: 1}):
            raise DeviceError("its watchdog did not keep its settings. Update the firmware with Kipling.")


def _settings(safe: Mapping[str, float], timeout_s: int) -> dict[reg.Register, float]:
    lines = {number_of(name): value for name, value in safe.items() if name.startswith("DIO")}
    driven = sum(1 << line for line in lines)
    settings: dict[reg.Register, float] = {
        reg.WATCHDOG_TIMEOUT_S: timeout_s,
        reg.WATCHDOG_STARTUP_DELAY_S: timeout_s,
        reg.WATCHDOG_STRICT_ENABLE: 1,
        reg.WATCHDOG_STRICT_KEY: KEY,
        reg.WATCHDOG_RESET_ENABLE: 0,
        reg.WATCHDOG_DIO_ENABLE: bool(lines),
    }
    if lines:
        settings[reg.WATCHDOG_DIO_STATE] = sum(1 << line for line, value in lines.items() if value)
        settings[reg.WATCHDOG_DIO_DIRECTION] = driven
        settings[reg.WATCHDOG_DIO_INHIBIT] = _ALL_LINES & ~driven
    for number in (0, 1):
        settings[reg.WATCHDOG_DAC_ENABLE[number]] = f"DAC{number}" in safe
        if f"DAC{number}" in safe:
            settings[reg.WATCHDOG_DAC[number]] = safe[f"DAC{number}"]
    return settings


def _differences(transport: reg.Transport, wanted: Mapping[reg.Register, float]) -> dict[reg.Register, float]:
    present = transport.read(list(wanted))
    return {
        register: value
        for (register, value), now in zip(wanted.items(), present, strict=True)
        if not math.isclose(value, now, rel_tol=0, abs_tol=1e-4)
    }
