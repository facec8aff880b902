"""The [experiment] section of a rig file."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from daq_app import words
from daq_app.analysis.experiment import Experiment
from daq_app.analysis.uncertainty import Accuracy
from daq_app.experiments import DEFAULT_TEMPLATE
from daq_app.experiments.catalogue import ExperimentError, experiment_names, load_experiment
from daq_app.rig.channels import read_accuracy
from daq_app.rig.problems import Problems
from daq_app.rig.sections import hints_of, keys_of, read_choice, read_section, refuse_unknown_keys, unit_of

_PLACE = ("experiment",)


class ExperimentSection(NamedTuple):
    type: str | None
    experiment: Experiment | None
    accuracy: Mapping[str, Accuracy]


def read_experiment(section: Any, problems: Problems) -> ExperimentSection:
    if isinstance(section, dict):
        if model := _model(section, problems):
            refuse_unknown_keys(section, ["type", "accuracy", *keys_of(model)], _PLACE, problems)
            if experiment := read_section(model, section, _PLACE, problems, shared=True):
                accuracies = _accuracies(section.get("accuracy", {}), experiment, problems)
                return ExperimentSection(section["type"], experiment, accuracies)
    elif section is not None:
        problems.add(
            _PLACE,
            f'write the heading [experiment], and below it type = "{DEFAULT_TEMPLATE}" or another type.',
        )
    return ExperimentSection(None, None, {})


def _model(section: dict[str, Any], problems: Problems) -> type[Experiment] | None:
    names, word = experiment_names(), section.get("type")
    if isinstance(word, str) and word not in names:
        advice = f"{words.suggest(word, names)} If it comes from another package, install that package."
        problems.add((*_PLACE, "type"), f'"{word}" is not a known type. {advice}')
    elif name := read_choice(section, "type", names, _PLACE, problems):
        try:
            return load_experiment(name)
        except ExperimentError as error:
            problems.add((*_PLACE, "type"), str(error))
    return None


def _accuracies(section: Any, experiment: Experiment, problems: Problems) -> dict[str, Accuracy]:
    place = (*_PLACE, "accuracy")
    if not isinstance(section, dict):
        problems.add(place, "write the ± limit of each dimension under the heading [experiment.accuracy].")
        return {}
    numbers = [key for key in keys_of(type(experiment)) if isinstance(getattr(experiment, key), float)]
    refuse_unknown_keys(section, numbers, place, problems)
    units = {key: unit_of(hints_of(type(experiment))[key]) or "1" for key in numbers if key in section}
    limits = {key: read_accuracy(section[key], unit, (*place, key), problems) for key, unit in units.items()}
    return {key: limit for key, limit in limits.items() if limit}


def check_channels(section: ExperimentSection, units: Mapping[str, str], problems: Problems) -> None:
    """`units` is that of each channel and output that the rig has."""
    if section.experiment is None:
        return
    required = section.experiment.required_channels()
    known = {**required, **section.experiment.optional_channels()}
    for name, unit in known.items():
        if units.get(name, unit) != unit:
            message = f"{section.type} needs this in {unit}, not {units[name]}. Change its sensor or unit."
            problems.add(("channels", name), message)
        elif name in required and name not in units:
            guess = f'Did you mean "{name}"?'
            if typo := next(
                (one for one in units if one not in known and words.suggest(one, known) == guess), None
            ):
                problems.add(("channels", typo), f'{section.type} has no "{typo}". {guess}')
            else:
                problems.add((*_PLACE, "type"), f"{section.type} needs {name}. Add [channels.{name}].")
