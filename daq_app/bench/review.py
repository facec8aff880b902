"""Whether the answers make a rig, what guards it and what does not, and saving it."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from daq_app import words
from daq_app.bench.answers import AnswerError, Answers, Stage
from daq_app.bench.examples import dimensions_of, example_of, required_channels
from daq_app.bench.finding import why_not_an_address
from daq_app.bench.parts import JUNCTION, T4, UE9
from daq_app.bench.plans import sweeps
from daq_app.bench.rig_text import DAQ, SUPPLY, meter_of, rig_text
from daq_app.bench.terminals import assign, is_own
from daq_app.errors import BadInputError
from daq_app.rig.files import write_rig
from daq_app.rig.load import load_rig, parse_rig
from daq_app.rig.model import Rig
from daq_app.rig.wording import in_lab_words

LOWEST_LIMIT_DEGC = 20.0
_KORAD_VOLTS = 61.0
_T4_NARROW_DEGC = 240.0  # at which an amplifier nears the 2.5 V of a T4's upper inputs
_STAGES = {
    "experiment": Stage.MEASURE,
    "devices": Stage.SENSORS,
    "channels": Stage.SENSORS,
    "outputs": Stage.HEATER,
    "interlocks": Stage.LIMITS,
    "plans": Stage.PLAN,
}
_RESERVED_FILES = re.compile(r"con|prn|aux|nul|(com|lpt)\d")  # on Windows


@dataclass(frozen=True)
class Review:
    rig: Rig | None  # None unless the answers make one
    trouble: AnswerError | None  # the earliest

    def stops(self, stage: Stage) -> AnswerError | None:
        return self.trouble if self.trouble and self.trouble.stage <= stage else None


def review(answers: Answers) -> Review:
    troubles: list[AnswerError] = []
    rig = None
    try:
        required_channels(answers)
        troubles += _troubles(answers)
        text = rig_text(answers)
        try:
            rig = parse_rig(text, "bench")
        except BadInputError as error:
            troubles.append(_placed(answers, text, str(error)))
    except AnswerError as error:
        troubles.append(error)
    if set(dangers(answers)) - set(answers.accepted):
        text = "This heater is not fully guarded. Read the warning, and mend it or tick that you accept it."
        troubles.append(AnswerError(Stage.LIMITS, text))
    return Review(rig, min(troubles, key=lambda one: one.stage, default=None))


def _troubles(answers: Answers) -> Iterator[AnswerError]:
    if why := why_not_an_address(answers.driver, answers.address):
        yield AnswerError(Stage.DEVICE, why)
    if not answers.sensors:
        yield AnswerError(Stage.SENSORS, "Add the bench's sensors, with a click for each.")
    for sensor, title in zip(answers.sensors, answers.titles(), strict=True):
        if sensor.kind.faint and answers.driver == T4:
            text = (
                f"{title}: a T4 cannot resolve so small a signal. Choose a kind with an amplifier, or a T7."
            )
            yield AnswerError(Stage.SENSORS, text)
    titles = [title.casefold() for title in answers.titles()]
    if twice := [title for title in answers.titles() if titles.count(title.casefold()) > 1]:
        text = f'Two sensors are called "{twice[0]}", so a limit could go on the wrong one. Rename one.'
        yield AnswerError(Stage.SENSORS, text)
    if sum(one.kind_name == JUNCTION for one in answers.sensors) > 1:
        yield AnswerError(Stage.SENSORS, "One probe on the terminal board is enough. Remove the other.")
    heater = answers.heater
    if heater.kind.link == "supply" and (why := why_not_an_address(heater.kind_name, heater.address)):
        yield AnswerError(Stage.HEATER, why)
    if heater.kind_name == "korad" and heater.most_volts > _KORAD_VOLTS:
        yield AnswerError(
            Stage.HEATER, f"A Korad gives at most {_KORAD_VOLTS:g} V. Lower the heater's voltage."
        )
    if heater.kind.has_levels and answers.top_volts < 1:
        raise AnswerError(Stage.HEATER, "The heater would get under 1 V. Check its voltages.")
    if heater.kind.link != "none":
        yield from _limit_troubles(answers)
    for sweep in sweeps(answers) if answers.planned else ():
        if sweep.name == example_of(answers.experiment).heater_name and max(sweep.values) > answers.top_volts:
            text = f"The heater can be given at most {answers.top_volts:g} V. Lower {max(sweep.values):g} V."
            yield AnswerError(Stage.PLAN, text)
    if not answers.name.strip():
        yield AnswerError(Stage.WIRING, "Give the bench a name.")


def _limit_troubles(answers: Answers) -> Iterator[AnswerError]:
    try:
        inputs = assign(answers).inputs
    except AnswerError:
        return  # writing the file tells of that
    for place, (sensor, title) in enumerate(zip(answers.sensors, answers.titles(), strict=True)):
        hottest = sensor.kind.hottest
        if answers.driver == T4 and hottest and int(inputs[place][3:]) >= 4:
            hottest = min(hottest, _T4_NARROW_DEGC)
        if sensor.limit is not None and not LOWEST_LIMIT_DEGC <= sensor.limit <= hottest:
            text = (
                f"{title} can guard a limit from {LOWEST_LIMIT_DEGC:g} to {hottest:g} °C. Change its limit."
            )
            yield AnswerError(Stage.LIMITS, text)


def _placed(answers: Answers, text: str, message: str) -> AnswerError:
    """A mistake in the rig file, put to the question that led to it."""
    place, _, cause = message.split("\n")[0].partition(": ")
    line = re.search(r"line (\d+)", place)
    above = text.split("\n")[: int(line[1])] if line else []
    headings = re.findall(r"(?m)^\[+(\w+)\.?(\w*)", "\n".join(above))
    group, name = headings[-1] if headings else ("", "")
    cause = in_lab_words(cause, (group, name))
    stage = Stage.HEATER if name == SUPPLY else _STAGES.get(group, Stage.PLAN)
    if (group, name) == ("devices", DAQ) and "too long for an interval" in message:
        return AnswerError(
            Stage.PLAN, "The sensors cannot all be read so often. Lengthen the time between scans."
        )
    if (group, name) == ("devices", DAQ) and "guarded" in message:
        text = "So many limits could not be checked twice a second on this LabJack. Take some off."
        return AnswerError(Stage.LIMITS, text)
    for sensor, channel, title in zip(
        answers.sensors, answers.channel_names(), answers.titles(), strict=True
    ):
        if name in (channel, meter_of(channel)):
            asked = [one.question for one in sensor.kind.details if above[-1].startswith(f"{one.key} =")]
            return AnswerError(stage, f"{', '.join([title, *(one.lower() for one in asked)])}: {cause}")
    return AnswerError(stage, words.capital(cause))


def dangers(answers: Answers) -> list[str]:
    """What would leave the heater on. The bench cannot be finished until each is mended or accepted."""
    link = answers.heater.kind.link
    if link == "none":
        return []
    found = []
    if not any(one.limit is not None for one in answers.sensors):
        found.append("No temperature limit: nothing will switch the heater off, however hot it gets.")
    elif not any(one.limit is not None and one.on_heater for one in answers.sensors):
        found.append("The sensor on the heater has no limit: the heater may overheat before another notices.")
    if link == "supply":
        found.append(
            "A supply has no watchdog: if the PC freezes or its cable is pulled, the heater stays on."
        )
    if link == "hand":
        found.append("thermorig cannot turn a variac down: at the limit, it can only raise an alarm.")
    return found


def guards(answers: Answers, rig: Rig) -> list[str]:
    """What the rig will really do, taken from the rig and not from the answers."""
    found = []
    for output in rig.outputs.values():
        label = output.read_back.label.lower()
        if output.heating:
            sensor = rig.channels[output.heating.channel].label
            found.append(f"Trips if {sensor} comes off or sticks, and so does not follow the {label}.")
        if output.terminal.watchdog:
            found.append(
                f"If the PC freezes, the {answers.labjack.title} itself switches the {label} off in 10 s."
            )
    others = [one for one in rig.interlocks if not (one.trips and one.kind == "above")]
    found += [f"{'Trips' if one.trips else 'Warns'} on {one.rule}." for one in others]
    if rig.outputs and rig.guarded:
        found.append("Cuts the heat if a guarding sensor gives no reading, or the LabJack stops answering.")
    return found if answers.heater.kind.link != "hand" else []


def sensor_advice(answers: Answers) -> list[str]:
    try:
        inputs = assign(answers).inputs
    except AnswerError:
        return []
    bare = [inputs[n] for n, one in enumerate(answers.sensors) if one.kind.is_bare_thermocouple]
    kinds = {one.kind_name for one in answers.sensors}
    advice = []
    if not all(is_own(answers.driver, name) for name in inputs.values()):
        advice.append(
            f"Not all of these fit the LabJack's own screws, so you need a {answers.labjack.board} board."
        )
    if JUNCTION not in kinds and not all(is_own(answers.driver, name) for name in bare):
        advice.append(
            "Thermocouples on that board may be a few kelvin out, and their points are flagged. "
            'To mend that, add an "EI-1034 on the terminal board".'
        )
    if bare and answers.driver == UE9:
        advice.append("Only a UE9-Pro can read a bare thermocouple.")
        if answers.pairs:
            advice.append("It has no pairs of inputs, so insulate the tips from the metal.")
    if "type-B" in kinds:
        advice.append("Type B reads nothing below 250 °C, so it cannot guard a heater.")
    return advice


def heater_advice(answers: Answers) -> str:
    heater = answers.heater
    if heater.kind.has_levels and answers.top_volts < min(heater.most_volts, heater.full_volts):
        return (
            f"A {answers.labjack.title} gives at most {answers.labjack.dac_volts:g} V, so the heater can get only "
            f"{words.setting(answers.top_volts, 'V')}."
        )
    if heater.kind.link == "line":
        return "A relay gives full power or none. Choose it only if the bench stays under its limit at full power."
    if heater.kind.link == "dac":
        return (
            "Take the control voltage from the regulator's label: many need 10 V. thermorig cannot see what the "
            "heater gets, so a wrong figure here makes every recorded voltage wrong."
        )
    return ""


def examples_left(answers: Answers) -> str:
    """Of the dimensions that are still the example's, as results would rest on them unnoticed."""
    left = [one.title for key, one in dimensions_of(answers).items() if key not in answers.dimensions]
    return (
        f"Still as in the example: {words.listing(left, 4).lower()}. Check each against your apparatus."
        if left
        else ""
    )


def usual_folder() -> Path:
    """Where thermorig was started, beside its runs; or the user's own, if that is the system's."""
    here = Path.cwd()
    systems = [Path(os.environ[name]) for name in ("SYSTEMROOT", "PROGRAMFILES") if name in os.environ]
    usable = os.access(here, os.W_OK) and not any(map(here.is_relative_to, systems))
    return here if usable else Path.home() / "thermorig"


def free_path(folder: Path, name: str) -> Path:
    stem = re.sub(r"\W+", "-", name.lower())[:40].strip("-") or "bench"
    stem += "-bench" if _RESERVED_FILES.fullmatch(stem) else ""
    paths = (folder / f"{stem}{f'-{number}' if number > 1 else ''}.toml" for number in count(1))
    return next(path for path in paths if not os.path.lexists(path))


def save(answers: Answers, folder: Path) -> Rig:
    """To a new file. Raises `AnswerError` for answers that will not do, and `BadInputError` for the folder."""
    if trouble := review(answers).trouble:
        raise trouble
    path = free_path(folder.absolute(), answers.name)
    write_rig(path, rig_text(replace(answers, accepted=tuple(dangers(answers)))))
    return load_rig(str(path))
