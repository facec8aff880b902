"""The lab's word for each key of a rig file, and for the words that a key may be given."""

import re
import tomllib
from contextlib import suppress
from functools import cache

from daq_app import words
from daq_app.experiments.catalogue import ExperimentError, load_template
from daq_app.rig.problems import Place

_RARE = "~"  # before the label of a key that most benches leave alone

# By section, then key. A form shows them in this order.
_LABELS: dict[str, dict[str, str]] = {
    "": {"name": "Title", "interval": "Time between scans", "calibrations": "~Folder of calibrations"},
    "devices": {
        "driver": "Model",
        "address": "Address",
        "mux80": "Has a Mux80",
        "max_voltage": "Highest voltage",
        "current_limit": "Current limit",
        "frequency": "Frequency",
        "channel": "Which of its outputs",
        "unit_id": "Modbus address",
        "baud": "Baud rate",
        "registers": "Registers",
        "readings": "Readings",
        "outputs": "Outputs",
        "watchdog": "~Go safe if the PC stops",
        "watchdog_timeout": "~Go safe after",
        "timeout": "~Longest reply time",
        "dac0_monitor": "~Input that checks DAC0",
        "dac1_monitor": "~Input that checks DAC1",
        "data_bits": "~Data bits",
        "parity": "~Parity",
        "stop_bits": "~Stop bits",
        "flow_control": "~Handshake",
        "layout": "~Message layout",
        "stale_after": "~A reading is good for",
        "terminator": "~Line ending",
        "dialect": "~Make",
        "linked_outputs": "~Its outputs are linked",
        "gap": "~Pause between commands",
        "set_gap": "~Pause after a setting",
        "start_up": "~Pause after connecting",
        "word_order": "~Word order",
        "decimal": "~Decimal mark",
        "setup": "~Commands on connecting",
        "identify": "~Question for its identity",
        "acknowledge": "~Its reply to a setting",
        "ask_error": "~Question for its errors",
        "no_error": "~Codes for no error",
        "takes": "~Time for each reading",
    },
    "channels": {
        "label": "Description",
        "formula": "Formula",
        "input": "Wired to",
        "sensor": "Kind of sensor",
        "type": "Thermocouple type",
        "unit": "Unit",
        "reference": "Output at 0 °C",
        "r0": "Resistance at 0 °C",
        "r25": "Resistance at 25 °C",
        "beta": "B value",
        "lead_resistance": "Resistance of the leads",
        "excitation": "Divider's supply",
        "upper": "Upper resistor",
        "lower": "Lower resistor",
        "resistance": "Resistor",
        "full_scale": "Highest current",
        "reads": "Reads at 4 and 20 mA",
        "sensitivity": "Sensitivity",
        "factor": "Irradiance for each lux",
        "points": "Signal and value pairs",
        "coefficients": "Coefficients",
        "volume_per_pulse": "Volume of one pulse",
        "cold_junction": "Cold junction sensor",
        "accuracy": "Accuracy, ±",
        "stale_after": "A reading is good for",
        "expect": "~Believable range",
        "id": "~Serial number or tag",
        "screen": "~Catch spikes and sticking",
        "supply": "~Amplifier's supply",
        "negative_supply": "~Its negative supply",
        "offset": "~Amplifier's offset",
        "cold_junction_offset": "~Terminals are warmer by",
        "cold_junction_accuracy": "~Cold junction accuracy, ±",
        "a": "~Coefficient A",
        "b": "~Coefficient B",
        "c": "~Coefficient C",
        "averaging": "~Time pulses over",
        "cutoff": "~No flow below",
        "rollover": "~Dial goes to zero at",
        "debounce": "~Ignore bounce for",
        "negative": "~Minus wire goes to",
        "range": "~Input range",
        "bipolar": "~Reads below 0 V",
        "resolution": "~Resolution index",
        "settling": "~Settling time",
    },
    "outputs": {
        "label": "Description",
        "output": "Wired to",
        "regulator": "Driven through",
        "mains": "Mains voltage",
        "control": "Control for off and full",
        "points": "Control and value pairs",
        "range": "Lowest and highest",
        "safe": "Safe value",
        "heats": "Sensor that it warms",
        "needs": "Pump or fan that it needs",
        "channel": "Reading to hold",
        "band": "Proportional band",
        "integral_time": "Integral time",
        "derivative_time": "Derivative time",
        "reverse": "It cools",
        "unit": "~Unit",
        "active": "~Relay wiring",
        "accuracy": "~Accuracy, ±",
        "ramp": "~Fastest change",
        "run_on": "~Runs on after the heat for",
        "least_rise": "~Must warm it by",
        "rise_within": "~Must warm it within",
        "hurry_limit": "~Most when hurrying",
        "square_law": "~Power goes as its square",
        "id": "~Serial number or tag",
    },
    "interlocks": {
        "channel": "Reading to watch",
        "above": "Upper limit",
        "below": "Lower limit",
        "rising": "Fastest rise",
        "no_flow": "Longest time with no flow",
        "action": "Beyond the limit",
        "while_on": "~Only while this is on",
        "delay": "~And has been on for",
        "over": "~Measure the rise over",
    },
    "safety": {"ride_through": "Longest hold before a trip"},
    "settings": {"label": "Description", "unit": "Unit", "restarts_steady": "Must settle after a change"},
    "steady": {
        "tolerance": "Drift still to come, under",
        "rate": "Rate of change, under",
        "minimum_time": "Shortest wait",
        "averaging": "Average a point over",
        "watch": "Readings that must settle",
        "room": "~Room temperature sensor",
        "rate_window": "~Measure the rate over",
        "settled_test": "~Test for drift as well",
    },
    "fluids": {
        "temperature": "Temperatures",
        "density": "Density",
        "heat_capacity": "Specific heat",
        "conductivity": "Conductivity",
        "viscosity": "Dynamic viscosity",
    },
    "plans": {
        "hurry": "Hurry to each level",
        "report": "Report at the end",
        "appendix": "With the long listings",
        "set": "What to set",
        "sweep": "What to step through",
        "step_test": "Output to step",
        "to": "Value",
        "values": "Values",
        "repeats": "Times through",
        "repeat": "Times",
        "settle": "Longest wait",
        "on_timeout": "If it has not settled",
        "wait": "How long",
        "label": "Name of the point",
        "point": "~Take a point",
        "prompt": "What to ask",
        "channel": "Reading that answers",
        "timeout": "Longest wait",
    },
    "experiment": {
        "type": "Experiment",
        "arrangement": "Flow arrangement",
        "core": "Kind of core",
        "hot_fluid": "Hot fluid",
        "cold_fluid": "Cold fluid",
        "area": "Heat transfer area",
        "mixed": "Mixed stream, in crossflow",
        "meters_at": "Flow meters are at",
        "iteration": "Fractal iteration",
        "length": "Length",
        "width": "Width",
        "height": "Height",
        "diameter": "Diameter",
        "bore": "Outer tube's bore",
        "outside_diameter": "Outer tube's diameter",
        "square_width": "Inner tube's width, if square",
        "tube_bore": "Inner tube's bore",
        "tube_diameter": "Tube's outside diameter",
        "inside": "Stream in the inner tube",
        "wall_thickness": "Wall thickness",
        "wall_conductivity": "Wall conductivity",
        "conductivity": "Conductivity",
        "spacing": "Gap from panel to glass",
        "probe_height": "Probe's height",
        "probe_gap": "Gap between its junctions",
        "lux_factor": "Irradiance for each lux",
        "absorptance": "Absorptance",
        "front_emissivity": "Emissivity of the front",
        "back_emissivity": "Emissivity of the back",
        "glass_emissivity": "Emissivity of the glass",
        "fins": "Number of fins",
        "fin_length": "Fin length",
        "fin_width": "Fin width",
        "fin_thickness": "Fin thickness",
        "fin_pitch": "Fin pitch",
        "fin_conductivity": "Fin conductivity",
        "positions": "Sensors, from the root",
        **{f"fin{n}_conductivity": f"Conductivity of fin {n}" for n in range(1, 5)},
        **{f"fin{n}_holes": f"Holes in fin {n}" for n in range(1, 5)},
        "hole_diameter": "Hole diameter",
        "emissivity": "Emissivity",
        "heater_resistance": "Heater's resistance",
        "cylinder_diameter": "Cylinder's diameter",
        "cylinder_length": "Cylinder's length",
        "insulated_length": "Insulated length",
        "insulation_thickness": "Insulation thickness",
        "insulation_conductivity": "Insulation conductivity",
        "face_width": "Face width",
        "face_height": "Face height",
        "depth": "Depth",
        "tube_pitch": "Tube pitch",
        "row_pitch": "Row pitch",
        "louver_angle": "Louver angle",
        "louver_pitch": "Louver pitch",
        "foam_height": "Height of a foam layer",
        "tube_height": "Height of a flat tube",
        "pores_per_inch": "Pores per inch",
        "porosity": "Porosity",
        "foam_conductivity": "Conductivity of its metal",
        "contact_resistance": "Contact resistance",
        "tip": "Tip",
        "orientation": "Orientation",
        "air_velocity": "Air speed",
        "balance_limit": "~Balance must close within",
        "fit_limit": "~Fit must be within",
        "hot_pressure": "~Hot side's pressure",
        "cold_pressure": "~Cold side's pressure",
        "fouling": "~Fouling resistance",
        "predicted_iteration": "~Iteration to predict",
        "inner_area": "~Inner flow area",
        "annulus_area": "~Annulus flow area",
        "inner_perimeter": "~Inner perimeter",
        "outer_perimeter": "~Outer perimeter",
        "front_convection": "~Front convection from",
        "front_factor": "~Factor on front convection",
        "back_factor": "~Factor on gap convection",
        "glass_factor": "~Factor on glass warming",
        "cylinder_factor": "~Factor on cylinder's loss",
        "radiation_correction": "~Radiation correction",
    },
    "simulation": {
        "demo_speed": "Times faster than life",
        "room": "Room temperature",
        "full_power": "Heater's full power",
        "heat_capacity": "Block's heat capacity",
        "loss": "Loss to the room",
        "falloff": "Fall from sensor to sensor",
        "hot_supply": "Hot supply",
        "cold_supply": "Cold supply",
        "hot_flow": "Hot flow",
        "cold_flow": "Cold flow",
        "air_supply": "Air supply",
        "water_supply": "Water supply",
        "water_flow": "Water flow",
        "fan": "Air speed",
        "heater": "Heater's voltage",
        "heaters": "Heaters",
        "lamp": "Lamp",
        "lamp_irradiance": "Lamp's irradiance",
        "sensor_errors": "Sensors have errors",
        "faults": "Faults to rehearse",
        "readings": "~Fixed readings",
        "hot_mass_flow": "~Hot flow, by mass",
        "cold_mass_flow": "~Cold flow, by mass",
        "coefficient": "~Overall coefficient",
        "warm_up": "~Tank's time constant",
        "draught": "~Draught",
        "rated_power": "~Panel's rated power",
        "rated_voltage": "~Panel's rated voltage",
        "heater_lag": "~Heater's time constant",
        "heater_resistance": "~Heater's resistance",
        "root_contact": "~Contact at the fin roots",
        "thermal_mass": "~Factor on thermal mass",
        "water_side": "~Water side conductance",
        "block_capacity": "~Block's heat capacity",
        "block_loss": "~Block's loss to the room",
        "room_drift": "~Room warms by",
        "room_daily_swing": "~Room's daily swing",
        "room_cycle": "~Air conditioning swing",
        "room_cycle_period": "~Air conditioning period",
        "supply_cycle": "~Thermostat's swing",
        "power_cycle": "~Swing of the power",
        "supply_cycle_period": "~Period of those swings",
        "insulation_share": "~Share that comes late",
        "insulation_lag": "~Insulation's time constant",
    },
}

# A word that is not here reads well enough as it is.
_CHOICES: dict[str, dict[str, str]] = {
    "driver": {
        "labjack-t4": "LabJack T4",
        "labjack-t7": "LabJack T7",
        "labjack-t8": "LabJack T8",
        "labjack-ue9": "LabJack UE9",
        "lutron": "Lutron meter",
        "scpi-dc": "DC bench supply (SCPI)",
        "scpi-ac": "AC source (SCPI)",
        "korad": "Korad bench supply",
        "modbus": "Modbus device",
        "text": "Text instrument",
    },
    "sensor": {
        "thermocouple": "Thermocouple",
        "ad595": "Type K with an AD595",
        "ad8495": "Type K with an AD8495",
        "rtd": "Pt100 or Pt1000",
        "thermistor": "Thermistor",
        "ei-1022": "EI-1022 probe",
        "ei-1034": "EI-1034 probe",
        "piston-meter": "Flow meter with pulses",
        "meter-dial": "Flow meter's dial, typed in",
        "direct": "An instrument's own value",
        "voltage": "Voltage",
        "divider": "Voltage through a divider",
        "shunt": "Current through a shunt",
        "4-20ma": "Transmitter, 4-20 mA",
        "pyranometer": "Pyranometer",
        "lux-to-irradiance": "Irradiance from a lux meter",
        "linear": "Scaled by a straight line",
        "table": "Scaled by a table",
        "polynomial": "Scaled by a polynomial",
    },
    "regulator": {
        "direct": "Nothing: wired directly",
        "table": "A regulator with a table",
        "phase-angle": "Phase-angle regulator",
        "burst-fire": "Burst-fire regulator",
    },
    "action": {"trip": "Trip: make the outputs safe", "warn": "Only raise an alarm"},
    "active": {"high": "From the line to GND", "low": "From VS to the line"},
    "on_timeout": {"continue": "Go on, and flag the point", "abort": "End the plan"},
    "report": {"pdf": "PDF", "html": "Web page"},
    "flow_control": {"rts-cts": "RTS/CTS", "dtr-dsr": "DTR/DSR", "xon-xoff": "XON/XOFF"},
    "dialect": {"rohde-schwarz": "Rohde & Schwarz", "aim-tti": "Aim-TTi"},
    "decimal": {".": "Point", ",": "Comma"},
    "front_convection": {"mcadams": "McAdams's correlation", "probe": "The probe"},
}


def _section(place: Place) -> dict[str, str]:
    return _LABELS.get(str(place[0]) if place else "", {})


def has_label(place: Place, key: str) -> bool:
    return key in _section(place)


def label(place: Place, key: str) -> str:
    """Another package's key has none, and is made readable."""
    return _section(place).get(key, _capital(key.replace("_", " "))).removeprefix(_RARE)


def is_rare(place: Place, key: str) -> bool:
    return _section(place).get(key, "").startswith(_RARE)


def rank(place: Place, key: str) -> int:
    """Its place in a form."""
    keys = list(_section(place))
    return keys.index(key) if key in keys else len(keys)


def choice_label(key: str, word: str) -> str:
    """For one of the fixed words that the key may have. "experiment" stands for the type of that."""
    if key == "experiment":
        return _experiment_title(word)
    return _CHOICES.get(key, {}).get(word) or _capital(word)


def with_symbols(text: str) -> str:
    return re.sub(r"\bdeg([CF])\b", r"°\1", text)


def without_symbols(text: str) -> str:
    return re.sub(r"°([CF])\b", r"deg\1", text)


@cache
def _experiment_title(name: str) -> str:
    with suppress(ExperimentError, tomllib.TOMLDecodeError, KeyError):
        return str(tomllib.loads(load_template(name))["name"])
    return name


def _capital(text: str) -> str:
    return words.capital(text)
