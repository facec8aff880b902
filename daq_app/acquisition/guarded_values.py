"""The values that guard the rig, worked out from every poll and not only from scans."""

import math
from collections.abc import Iterable, Mapping

from calibration.sensors.flow import FIRST_PULSES, PistonMeter
from calibration.sensors.temperature import Thermocouple
from daq_app.analysis.experiment import Experiment
from daq_app.analysis.results import Values
from daq_app.control.interlocks import Observation
from daq_app.pipeline.conversion import Conversion
from daq_app.pipeline.raw import AT, SINCE, Readings
from daq_app.rig.model import Rig
from drivers.base import COLD_JUNCTION


class GuardedValues:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._inputs = {name: rig.inputs_of([name]) for name in rig.guarded}
        channels = rig.inputs_of(rig.guarded)
        self._channels = {device: [one for one in channels if one.device == device] for device in rig.devices}
        # Spikes are kept: a real runaway looks just like one at first.
        self._conversions = {
            device: Conversion(own, drop_spikes=False) for device, own in self._channels.items()
        }
        self._derived = any(name not in rig.measured for name in rig.guarded)
        self._raw = Readings()
        self._numbers: dict[str, float] = {}
        self._reasons: dict[str, str] = {}
        self._read_s: dict[str, float] = {}

    def terminals(self, device: str) -> list[str]:
        own = self._channels[device]
        junction = any(isinstance(one.sensor, Thermocouple) and not one.junction_channel for one in own)
        names = [one.terminal.name for one in own]
        return [*names, COLD_JUNCTION] if junction else names

    def take(
        self, device: str, time_s: float, raw: Readings, experiment: Experiment | None
    ) -> dict[str, Observation]:
        """The guarded values that this device's readings bring up to date."""
        own = self._channels[device]
        if not own or not (own[0].raw_name in raw.numbers or own[0].raw_name in raw.reasons):
            return {}
        numbers, reasons = self._conversions[device].convert(time_s, raw)
        self._raw.update(raw)
        self._numbers |= numbers
        self._reasons = {name: why for name, why in self._reasons.items() if name not in numbers} | reasons
        self._read_s[device] = time_s

        results = self._rig.results(experiment) if self._derived else []
        values = Values(results, self._raw.numbers | self._numbers, self._reasons)
        seen = {}
        for name, inputs in self._inputs.items():
            devices = {one.device for one in inputs} or {device}
            if device in devices and devices <= self._read_s.keys():
                values.get(name)
                oldest_s = min(self._read_s[one] for one in devices)
                one = observation(self._rig, name, oldest_s, values.numbers, values.reasons)
                causes = {self._reasons[other.name] for other in inputs if other.name in self._reasons}
                seen[name] = one._replace(starting=one.reason is not None and causes == {FIRST_PULSES})
        return seen


def observations(
    rig: Rig, names: Iterable[str], time_s: float, numbers: Mapping[str, float], reasons: Mapping[str, str]
) -> dict[str, Observation]:
    return {name: observation(rig, name, time_s, numbers, reasons) for name in names}


def observation(
    rig: Rig, name: str, time_s: float, numbers: Mapping[str, float], reasons: Mapping[str, str]
) -> Observation:
    """`numbers` holds the raw readings as well as the values."""
    seen = Observation(time_s, numbers[name], reasons.get(name))
    channel = rig.channels.get(name)
    if channel and isinstance(channel.sensor, PistonMeter) and channel.raw_name + SINCE in numbers:
        at_s = numbers[channel.raw_name + AT]
        last_s = numbers[channel.raw_name + SINCE] if math.isnan(at_s) else at_s
        return seen._replace(last_pulse_s=last_s, at_most=channel.sensor.most_flow(time_s - last_s))
    return seen
