"""From the text of a rig file to a checked `Rig`."""

import re
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

from annotated_types import Ge, Le, Unit

from daq_app.errors import BadInputError
from daq_app.rig.changes import read_hand_settings
from daq_app.rig.channels import MOST_CHANNELS, read_channel, read_formulas
from daq_app.rig.devices import read_devices, wire_up
from daq_app.rig.experiment import check_channels, read_experiment, with_flow_units
from daq_app.rig.files import read_rig_text
from daq_app.rig.fluids import read_fluids
from daq_app.rig.interlocks import SafetyKeys, read_interlocks
from daq_app.rig.model import MANUAL, Rig
from daq_app.rig.outputs import MOST_OUTPUTS, check_needs, link_to_channels, read_output
from daq_app.rig.pacing import check_in_time
from daq_app.rig.plans import read_plans
from daq_app.rig.problems import Problems
from daq_app.rig.sections import keys_of, named_sections, read_section, refuse_unknown_keys
from daq_app.rig.simulation import fault_targets, read_simulation
from daq_app.rig.steady import SteadyKeys, read_steady_rules

FORMAT_VERSION = 2  # format 2 only adds keys, so one reader serves both
_SLASHES = "In a path, write / for each \\."
RESERVED_NAMES = ("time", "time_s", "utc", "scan", "rate_met", "settled")

_SECTIONS = (
    "devices",
    "channels",
    "outputs",
    "interlocks",
    "experiment",
    "fluids",
    "settings",
    "plans",
    "simulation",
)


@dataclass(frozen=True)
class RigKeys:
    format: Annotated[int, Ge(1)] = FORMAT_VERSION
    name: str = ""
    interval: Annotated[float, Unit("s"), Ge(0.005), Le(3600)] = 10.0
    calibrations: str | None = None
    steady: SteadyKeys = field(default_factory=SteadyKeys)
    safety: SafetyKeys = field(default_factory=SafetyKeys)


def load_rig(name_or_path: str) -> Rig:
    return parse_rig(*read_rig_text(name_or_path))


def parse_rig(text: str, source: str) -> Rig:
    """Raises `BadInputError`. Each stage stops if it found mistakes, so that none is told twice over."""
    document = _parse_toml(text, source)
    problems = Problems(source, text)
    if isinstance(version := document.get("format"), int) and version > FORMAT_VERSION:
        problems.add(("format",), f"this file is for a newer thermorig (format {version}). Update thermorig.")
        problems.raise_any()
    refuse_unknown_keys(document, [*keys_of(RigKeys), *_SECTIONS], (), problems)
    keys = read_section(RigKeys, document, (), problems, shared=True)
    if keys and re.search(r"[\t\n]", keys.calibrations or ""):
        problems.add(("calibrations",), f"\\t and \\n stand for a tab and a new line. {_SLASHES}")
    devices = read_devices(document, problems)
    fluids = read_fluids(document, problems)
    study = read_experiment(document.get("experiment"), problems, fluids)
    problems.raise_any()
    assert keys

    sections = {
        name: section for name, section, _ in named_sections(document, "channels", MOST_CHANNELS, problems)
    }
    formula_sections = {name: section for name, section in sections.items() if "formula" in section}
    channels = {
        name: channel
        for name, section in sections.items()
        if name not in formula_sections
        and (channel := read_channel(name, section, ("channels", name), devices, problems))
    }
    outputs = {
        name: output
        for name, section, place in named_sections(document, "outputs", MOST_OUTPUTS, problems)
        if (output := read_output(name, section, place, devices, problems))
    }
    hand_settings = read_hand_settings(document, study.experiment, problems)
    problems.raise_any()
    if not channels:
        problems.add(
            (), 'there is nothing to read. Add a [channels.NAME] table, or start from "thermorig new".'
        )

    units = {
        one.name: one.unit for one in (*channels.values(), *(output.read_back for output in outputs.values()))
    }
    study = with_flow_units(study, units)
    check_channels(study, units, problems)
    results = {one.name: one.unit for one in (study.experiment.results(units) if study.experiment else [])}
    _refuse_clashes({"channels": sections, "outputs": outputs, "settings": hand_settings}, results, problems)
    formulas = read_formulas(formula_sections, [*units, *results], problems, fluids)
    wired = wire_up(devices, channels, outputs, problems)
    problems.raise_any()

    units |= results | {name: formula.unit for name, formula in formulas.items()}
    interlocks = read_interlocks(document.get("interlocks", []), units, channels, outputs, problems)
    outputs = {
        name: link_to_channels(output, document["outputs"][name], units, interlocks, problems)
        for name, output in outputs.items()
    }
    temperatures = [name for name, one in channels.items() if one.unit == "degC" and one.device != MANUAL]
    steady = read_steady_rules(keys.steady, units, temperatures, problems)
    targets = fault_targets(channels, wired, outputs)
    simulation = read_simulation(document.get("simulation", {}), study.type, targets, problems)
    problems.raise_any()
    assert simulation

    rig = Rig(
        source=source,
        text=text,
        name=keys.name
        or re.split(r"[/\\]", source)[-1].removesuffix(".toml").encode(errors="replace").decode(),
        interval_s=keys.interval,
        devices=wired,
        channels=channels,
        formulas=formulas,
        outputs=outputs,
        interlocks=interlocks,
        experiment_type=study.type,
        experiment=study.experiment,
        experiment_accuracy=study.accuracy,
        steady=steady,
        averaging_s=keys.steady.averaging,
        simulation=simulation,
        hand_settings=hand_settings,
        ride_through_s=keys.safety.ride_through,
        calibration_folder=keys.calibrations or None,
    )
    _refuse_shared_ids(rig, problems)
    check_needs(rig, problems)
    check_in_time(rig, problems)
    plans = read_plans(document, rig, problems)
    problems.raise_any()
    return replace(rig, plans=plans)


def _refuse_clashes(
    groups: Mapping[str, Collection[str]], results: Collection[str], problems: Problems
) -> None:
    owners = dict.fromkeys([*RESERVED_NAMES, *results], "a value that thermorig itself gives")
    for group, names in groups.items():
        for name in names:
            if name in owners:
                problems.add((group, name), f'"{name}" is also the name of {owners[name]}. Rename it.')
            owners[name] = f"one of the {group}"


def _refuse_shared_ids(rig: Rig, problems: Problems) -> None:
    owners: dict[str, str] = {}
    for name, channel in rig.measured.items():
        if channel.sensor_id and (first := owners.setdefault(channel.sensor_id.lower(), name)) != name:
            place = ("outputs" if name in rig.outputs else "channels", name, "id")
            problems.add(place, f'{first} has the id "{channel.sensor_id}" too. Give each sensor its own.')


def _parse_toml(text: str, source: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError as error:
        raise BadInputError(f"{source}: its lists are nested too deeply. Simplify them.") from error
    except ValueError as error:
        found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error), re.S)
        lines = text.rstrip("\n").split("\n")
        cause, number = (found[1], min(int(found[2]), len(lines))) if found else (str(error), len(lines))
        line = lines[number - 1].strip()
        if re.search("[“”„‘’]", line):
            remedy = 'Use straight quotes ("), not curly ones.'
        elif "\\" in line:
            remedy = _SLASHES
        elif "twice" in cause or "overwrite" in cause:
            remedy = "Each name may appear once: remove or rename one of them."
        else:
            remedy = 'Write key = value, with text and quantities in quotes, like interval = "10 s".'
        raise BadInputError(
            f"{source}, line {number}: cannot read `{line[:80]}` ({cause}). {remedy}"
        ) from error
