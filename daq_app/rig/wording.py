"""A rig file's sections and mistakes as the set-up tells them: in the lab's words, with no TOML."""

import re
from collections.abc import Callable

from daq_app import words
from daq_app.rig.document import RigDocument
from daq_app.rig.keys import Key
from daq_app.rig.labels import choice_label, has_label, label, rank, with_symbols
from daq_app.rig.problems import Place
from daq_app.rig.typed_values import to_text

_NOUNS = {
    "devices": "Device",
    "channels": "Sensor",
    "outputs": "Output",
    "settings": "Hand setting",
    "plans": "Plan",
    "fluids": "Fluid",
}
_TITLES: dict[Place, str] = {
    (): "Title and scan rate",
    ("experiment",): "Experiment",
    ("experiment", "accuracy"): "Accuracy of the dimensions",
    ("steady",): "Steady state",
    ("safety",): "Doubtful readings",
    ("simulation",): "Rehearsal",
}
_STEPS = {
    "set": "Set {set} to {to}",
    "sweep": "Step {sweep} through {values}, and at each:",
    "repeat": "Do this {repeat} times:",
    "settle": "Wait until settled, for up to {settle}",
    "wait": "Wait for {wait}",
    "point": "Take a point",
    "prompt": "Ask: {prompt}",
    "step_test": "Step {step_test} to {to}, to find PID gains",
}
_LIMITS = {
    "above": "is above {}",
    "below": "is below {}",
    "rising": "rises by over {}",
    "no_flow": "stops for {}",
}

# Remedies that are written for a text editor.
_REPHRASED = (
    (r'Add a \[channels\.NAME\] table, or start from "thermorig new"', "Add a sensor"),
    (r"Add \[channels\.(\w+)\]", r"Add a sensor named \1, rename one, or choose None"),
    (r"Add \[\[interlocks\]\]", "Add a limit"),
    (r"\[devices\.(\w+)\]", r"device \1"),
    (r"\[(channels|outputs|settings)\.(\w+)\]", r"\2"),
    (r"a key of \[experiment\]", "one of the experiment's settings"),
    (r"\[experiment\]", "the experiment"),
    (r"is missing\. Add it\..*", "is missing. Fill it in."),
    (r'"\w+" is not a key here\..*', "this does not belong here. Empty its box."),
    (r'^"" is not .*', "choose one."),
    (r"(Add|Write|Try|Give it|write|add) (?:a line like )?(?=\w+ = )", "Set "),
    (r'\bAdd (?=")', "Fill in "),
    (r'\bRemove (?=")', "Empty "),
    (r"(?:,? without| in) quotes", ""),
    (r"a list in \[square brackets\]", "a list, with commas"),
)


def section_of(document: RigDocument, place: Place) -> Place:
    """The section whose form has what is at `place`."""
    match place:
        case ("plans", _, *_):
            last = max((n for n, key in enumerate(place) if key == "steps" and n > 1), default=0)
            in_a_step = last and isinstance(document.value(place[: last + 2]), dict) and len(place) > last + 1
            return place[: last + 2] if in_a_step else place[: last or 2]
        case ("outputs", _, "pid", *_) | ("steady", "channels", _, *_):
            return place[:3]
        case ("experiment", "accuracy", *_):
            return place[:2]
        case (group, _, *_) if group in (*_NOUNS, "interlocks"):
            return place[:2]
    return place[:1] if place[:1] in _TITLES else ()


def noun(document: RigDocument, place: Place) -> str:
    """Sections with the same one can be edited together."""
    match place:
        case ("channels", _) if "formula" in document.section(place):
            return "formula"
        case ("outputs", _, "pid"):
            return "PID"
        case ("interlocks", _):
            return "limit"
        case ("steady", "channels", _):
            return "reading"
        case ("plans", _, _, *_):
            return "step"
        case (str(group), _) if group in _NOUNS:
            return _NOUNS[group].lower()
    return _TITLES[place]


def title(document: RigDocument, place: Place) -> str:
    match place:
        case ("channels", name) if "formula" in document.section(place):
            return f"Formula {name}"
        case ("outputs", name, "pid"):
            return f"PID of {name}"
        case ("interlocks", int(number)):
            return f"Limit {number + 1}"
        case ("steady", "channels", name):
            return f"Steady state of {name}"
        case ("plans", name, *steps) if steps:
            return f"Step {'.'.join(str(n + 1) for n in steps if isinstance(n, int))} of {name}"
        case (str(group), name) if group in _NOUNS:
            return f"{_NOUNS[group]} {name}"
    return _TITLES.get(place, "")


def value_text(place: Place, key: Key, value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if key.worded and value in key.choices:
        return choice_label(
            "experiment" if (*place, key.name) == ("experiment", "type") else key.name, str(value)
        )
    return to_text(value) if key.plain is str and key.name != "unit" else with_symbols(to_text(value))


def summary(document: RigDocument, place: Place) -> str:
    """What a section says, in a line."""
    section = document.section(place)
    texts = {name: with_symbols(to_text(value)) or "…" for name, value in section.items() if name != "steps"}
    if place[:1] == ("interlocks",):
        limits = " or ".join(text.format(texts[key]) for key, text in _LIMITS.items() if key in texts)
        when = f", while {texts['while_on']} is on" if "while_on" in texts else ""
        verb = "Warns" if section.get("action") == "warn" else "Trips"
        return f"{verb} if {texts.get('channel', '…')} {limits or '…'}{when}"
    if place[:1] == ("plans",) and (kind := next((key for key in section if key in _STEPS), None)):
        return re.sub(r"\{(\w+)\}", lambda found: texts.get(found[1], "…"), _STEPS[kind])
    keys = [key for key in document.keys(place, choices=False) if key.name in section]
    keys.sort(key=lambda key: (key.name == "label", rank(place, key.name)))
    return "  ·  ".join(
        f"{label(place, key.name)}: {value_text(place, key, section[key.name])}" for key in keys
    )


def problem_text(document: RigDocument, place: Place, message: str) -> str:
    section = section_of(document, place)
    key = next((one for one in place[len(section) :] if isinstance(one, str) and one != "steps"), None)
    where = [title(document, section) if place else "", f"“{label(section, key)}”" if key else ""]
    if key == "type" and section == ("experiment",):
        where.pop()
    text = in_lab_words(message, section)
    return f"{', '.join(filter(None, where))}: {text}" if place else words.capital(text)


def in_lab_words(message: str, section: Place) -> str:
    """Keys in quotes are taken to be those of that section."""

    def if_a_key(worded: Callable[[re.Match[str]], str]) -> Callable[[re.Match[str]], str]:
        return lambda found: worded(found) if has_label(section, found[1]) else found[0]

    for pattern, replacement in _REPHRASED:
        message = re.sub(pattern, replacement, message)
    message = re.sub(
        r'\b(\w+) = "?([^"\s]+(?: [^"]+(?="))?)"?',
        if_a_key(lambda found: f"“{label(section, found[1])}” to {_setting(found[1], found[2])}"),
        message,
    )
    # What the user typed comes first in a message, or after "mean", and may be a key by chance.
    keys = r'(?<!mean )"(\w+)"(?! is not (?:a |allowed|something))'
    return with_symbols(re.sub(keys, if_a_key(lambda found: f"“{label(section, found[1])}”"), message))


def _setting(key: str, word: str) -> str:
    if word == "CHANNEL":
        return "one of the sensors"
    return f"“{choice_label(key, word)}”" if key in ("sensor", "regulator", "active", "report") else word
