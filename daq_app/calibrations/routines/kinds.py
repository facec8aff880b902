"""The table of routines."""

from dataclasses import dataclass

from daq_app.analysis.uncertainty import Accuracy


@dataclass(frozen=True, kw_only=True)
class Kind:
    title: str
    units: tuple[str, ...]  # of the channels that it suits; none for outputs
    prepare: str  # what to ask before each level
    ask: str = ""  # what to ask once it is steady, if there is no reference channel
    levels: tuple[str, ...]
    model: str | None  # None where that depends on the levels
    stability: Accuracy  # how much a steady reading may move in the window
    window_s: float = 120.0
    reference: str | None = None  # where the routine brings its own
    accuracy: Accuracy | None = None  # of that reference
    compares: bool = True  # its reference may be a channel


_STEADY_BATH = Accuracy(0.1)
_STEADY_LIGHT = Accuracy(relative=0.01)
_THREE = ("a low level", "a middle level", "a high level")

KINDS = {
    "bath": Kind(
        title="Bath or dry block",
        units=("degC",),
        prepare="Put the sensors and the reference in the bath, and set it to {level}.",
        ask="Read the reference thermometer, and type its temperature.",
        levels=("20 degC", "40 degC", "60 degC", "80 degC"),
        model="line",
        stability=_STEADY_BATH,
    ),
    "fixed-points": Kind(
        title="Ice and boiling points",
        units=("degC",),
        prepare="Put the sensors in stirred {level} water, clear of the vessel.",
        ask='Type the air pressure in the room (not at sea level), like "1003 hPa".',
        levels=("ice", "boiling"),
        model=None,
        stability=_STEADY_BATH,
        reference="Ice and boiling points of water",
        accuracy=Accuracy(0.05, 0.001),
        compares=False,
    ),
    "match": Kind(
        title="Matching",
        units=("degC",),
        prepare="Bring all the sensors together, to {level}.",
        levels=("one temperature",),
        model=None,
        stability=_STEADY_BATH,
        reference="The mean of the matched sensors",
        compares=False,
    ),
    "flow": Kind(
        title="Flow meter by bucket",
        units=("L/min",),
        prepare="Set the flow to {level}.",
        ask='Fill the bucket. Type the water\'s mass, time and temperature, like "12.5 kg, 40 s, 18 °C".',
        levels=_THREE,
        model="factor",
        stability=Accuracy(relative=0.02),
        window_s=180.0,
        reference="Bucket, scale and timer",
        compares=False,
    ),
    "light": Kind(
        title="Light sensor",
        units=("lx", "W/m^2"),
        prepare="Put the sensor beside the reference, and set the light to {level}.",
        ask="Type what the reference reads.",
        levels=_THREE,
        model="factor",
        stability=_STEADY_LIGHT,
        window_s=60.0,
    ),
    "lux-factor": Kind(
        title="Lamp's lux factor",
        units=("lx",),
        prepare="Put the lux meter beside the pyranometer, and set the light to {level}.",
        ask="Type what the pyranometer reads, in W/m².",
        levels=_THREE,
        model="factor",
        stability=_STEADY_LIGHT,
        window_s=60.0,
    ),
    "regulator": Kind(
        title="Regulator's curve",
        units=(),
        prepare="See that every sensor is on the rig, and that a true-RMS meter is across the load. "
        "The output will be stepped up to {level}.",
        ask="Type what the true-RMS meter reads.",
        levels=(),
        model="curve",
        stability=Accuracy(0.5, 0.02),
        window_s=4.0,
    ),
}

# Readings that were taken some other way. It is not offered as a routine.
TABLE = Kind(title="A table", units=(), prepare="", levels=(), model="line", stability=Accuracy())


def limit_at(accuracy: Accuracy, value: float) -> float:
    return accuracy.fixed + accuracy.relative * abs(value)


def lux_factor_id(sensor_id: str) -> str:
    """A lamp's factor is kept beside its lux meter's records, and is never taken for one of them."""
    return f"{sensor_id[:69]}-lux-factor"


def kind_of(routine: str) -> Kind:
    return KINDS.get(routine, TABLE)
