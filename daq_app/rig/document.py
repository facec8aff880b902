"""Changing a rig file key by key, with its comments and layout kept."""

import itertools
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Array, InlineTable

from daq_app.errors import BadInputError
from daq_app.rig import comments
from daq_app.rig.channels import MOST_CHANNELS
from daq_app.rig.files import read_rig_text
from daq_app.rig.key_choices import usual_unit, with_choices
from daq_app.rig.keys import Key, keys_at
from daq_app.rig.load import parse_rig
from daq_app.rig.model import Rig
from daq_app.rig.problems import Place
from daq_app.rig.typed_values import from_text, inline, with_unit
from sessions.paths import patiently

_SPAN = re.compile(r"\{(\d{1,3})-(\d{1,3})\}")
_SECTIONS = ("devices", "channels", "outputs", "settings", "plans", "fluids")
_KINDS = ("sensor", "driver", "regulator")


class RigDocument:
    """Its methods raise `ValueError` with a remedy. It may be an invalid rig while it is being worked on."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._saved = self.text = read_rig_text(str(path.absolute()))[0]
        self._before: list[str] = []  # the text before each change
        self._undone: list[str] = []
        try:
            self.data = tomlkit.parse(self.text).unwrap()
        except TOMLKitError as error:
            self.rig()
            raise BadInputError(f"{path} cannot be edited here ({error}). Use a text editor.") from error
        if not _is_well_shaped(self.data):
            self.rig()  # says what is misshapen

    @property
    def changed(self) -> bool:
        return self.text != self._saved

    @property
    def can_undo(self) -> bool:
        return bool(self._before)

    @property
    def can_redo(self) -> bool:
        return bool(self._undone)

    @property
    def names(self) -> list[str]:
        return [name for group in _SECTIONS for name in self.section((group,))]

    def undo(self) -> None:
        self._step(self._before, self._undone)

    def redo(self) -> None:
        self._step(self._undone, self._before)

    def _step(self, source: list[str], other: list[str]) -> None:
        if source:
            other.append(self.text)
            self.text = source.pop()
            self.data = tomlkit.parse(self.text).unwrap()

    def rig(self) -> Rig:
        return parse_rig(self.text, str(self.path))

    def section(self, place: Place) -> Mapping[str, Any]:
        found = self.value(place)
        return found if isinstance(found, dict) else {}

    def value(self, place: Place) -> Any:
        found: Any = self.data
        try:
            for key in place:
                found = found[key]
        except (KeyError, IndexError, TypeError):
            return None
        return found

    def keys(self, place: Place, *, choices: bool = True) -> list[Key]:
        """Those that it may have, then any that it has and should not, so that they can be cleared."""
        section = self.section(place)
        keys = keys_at(self.data, place, section)
        keys = with_choices(self.data, place, section, keys) if choices else keys
        known = {key.name for key in keys}
        strays = [name for name, value in section.items() if name not in known and not _is_nested(value)]
        return [*keys, *(Key(name, Any) for name in strays if name not in ("format", "steps"))]

    def key_names(self, place: Place, data: Mapping[str, Any]) -> list[str]:
        """Those that the section could have in another file."""
        return [key.name for key in keys_at(data, place, self.section(place))]

    def enter(self, place: Place, key: Key, text: str) -> None:
        self.enter_all([place], key, text)

    def enter_all(self, places: Sequence[Place], key: Key, text: str) -> None:
        """As typed in a form. Nothing at all removes the key, so that its default applies.

        Another kind of sensor, device or regulator takes away the keys that only the old kind had.
        """
        values, removals = {}, []
        for place in places:
            section = self.section(place)
            if not text.strip():
                removals.append((*place, key.name))
                continue
            typed = with_unit(text, usual_unit(self.data, place, section, key)) if key.is_quantity else text
            values[*place, key.name] = value = from_text(key.hint, typed)
            if key.name in _KINDS and value in key.choices and value != section.get(key.name):
                old, new = (keys_at(self.data, place, one) for one in (section, {**section, key.name: value}))
                kept = {one.name for one in new}
                removals += [(*place, one.name) for one in old if one.name not in kept]
                if key.name == "sensor":  # a data sheet's figure is not that of another kind
                    removals.append((*place, "accuracy"))
        self.change(values, removals)

    def put(self, place: Place, value: Any) -> None:
        self.change({place: value}, [])

    def remove(self, *places: Place) -> None:
        self.change({}, places)

    def change(self, values: Mapping[Place, Any], removals: Sequence[Place]) -> None:
        """All in one step, which one undo takes back."""
        document = comments.parse(self.text)
        for place, value in values.items():
            parent: Any = document
            for key in place[:-1]:
                if isinstance(key, str) and key not in parent:
                    parent[key] = tomlkit.inline_table() if isinstance(parent, InlineTable) else {}
                parent = parent[key]
            parent[place[-1]] = value
        present = {place for place in removals if self.value(place) is not None}
        outermost = [place for place in present if not any(place[:n] in present for n in range(len(place)))]
        # From the end, so that positions in lists stay true.
        for place in sorted(
            outermost, key=lambda one: [(isinstance(key, str), key) for key in one], reverse=True
        ):
            del _at(document, place[:-1])[place[-1]]
            while len(place) > 1 and not _at(document, place := place[:-1]) and _goes_when_empty(place):
                del _at(document, place[:-1])[place[-1]]
        self._take(document)

    def add(self, group: str, name: str, keys: Mapping[str, Any]) -> Place:
        self._refuse_name(name)
        self.put((group, name), dict(keys))
        return group, name

    def insert(self, place: Place, position: int, keys: Mapping[str, Any]) -> Place:
        """Into a list of sections: the interlocks, or a plan's steps."""
        if self.value(place) is None:
            self.put(place, [dict(keys)])
            return *place, 0
        document = comments.parse(self.text)
        items = _at(document, place)
        items.insert(position, inline(keys) if isinstance(items, Array) else dict(keys))
        self._take(document)
        return *place, position

    def move(self, place: Place, by: int) -> Place:
        """A step, among its neighbours."""
        *parent, position = place
        assert isinstance(position, int)
        if not 0 <= position + by < len(self.value(tuple(parent))):
            return place
        document = comments.parse(self.text)
        items = _at(document, tuple(parent))
        items[position], items[position + by] = items[position + by], items[position]
        self._take(document)
        return *parent, position + by

    def rename(self, group: str, old: str, new: str) -> Place:
        """Wherever the name is used, too."""
        self._refuse_name(new)
        word = re.escape(old)
        lines, in_a_device = [], False
        for line in self.text.split("\n"):
            if re.match(r"\s*\[\[?[A-Za-z]", line):
                in_a_device = line.lstrip().startswith("[devices")
            if in_a_device and group != "devices":  # a reading or a register may have the same name
                lines.append(line)
                continue
            if re.match(r"\s*(\[[\w.]|formula\s*=)", line):
                line = re.sub(rf"(?<=[\W]){word}\b(?!\s*=)", new, line)
            elif not re.match(r"\s*(#|(label|name|driver|sensor|type|regulator|unit)\s*=)", line):
                line = re.sub(rf'(?<="){word}(?=[".])', new, line)
            lines.append(re.sub(rf"^(\s*){word}(?=\s*(=\s*{{|\.))", rf"\g<1>{new}", line))
        try:
            renamed = tomlkit.parse("\n".join(lines))
        except TOMLKitError:
            renamed = tomlkit.document()
        if new not in renamed.get(group, {}):
            raise ValueError(f'"{old}" cannot be renamed here, as this file is laid out. Use a text editor.')
        self._take(renamed)
        return group, new

    def add_channels(self, pattern: str, first_input: str, keys: Mapping[str, Any]) -> list[str]:
        """ "T{1-26}" from "daq.AIN48" gives T1 on AIN48, T2 on AIN49, and so on."""
        spans = [range(int(low), int(high) + 1) for low, high in _SPAN.findall(pattern)]
        numbers = list(itertools.islice(itertools.product(*spans), MOST_CHANNELS + 1))
        if not 0 < len(numbers) <= MOST_CHANNELS:
            raise ValueError(f'Give 1 to {MOST_CHANNELS} names, counting upwards, like "T{{1-26}}".')
        parts = _SPAN.split(pattern.strip())[::3]
        names = [
            "".join(f"{part}{n}" for part, n in zip(parts, [*counts, ""], strict=True)) for counts in numbers
        ]
        first = re.fullmatch(r"(.*?)(\d+)", first_input.strip())
        if len(names) > 1 and first is None and first_input.strip() != "manual":
            raise ValueError('Give the first input with its number, like "daq.AIN0".')
        if not first_input.strip():
            raise ValueError('There is no free input. Add a device, or type an input such as "daq.AIN0".')
        for name in names:
            self._refuse_name(name)
        document = comments.parse(self.text)
        channels = document.setdefault("channels", tomlkit.table(is_super_table=True))
        wirings = (
            _wirings(first[1], int(first[2]), keys)
            if first
            else itertools.repeat({"input": first_input.strip()})
        )
        own = {key: value for key, value in keys.items() if key not in ("input", "negative")}
        for name, wiring in zip(names, wirings, strict=False):
            channels[name] = wiring | own
        self._take(document)
        return names

    def save(self) -> None:
        draft = self.path.with_name(self.path.name + ".saving")
        try:
            if self.path.exists() and read_rig_text(str(self.path.absolute()))[0] != self._saved:
                raise ValueError(f"{self.path} was changed by another program. Go Home, and open it again.")
            with draft.open("w", encoding="utf-8") as file:
                file.write(self.text)
                file.flush()
                os.fsync(file.fileno())
            patiently(lambda: draft.replace(self.path))
        except (OSError, BadInputError) as error:
            with suppress(OSError):
                draft.unlink()
            raise ValueError(
                f"{self.path} cannot be saved ({error}). Close other programs that use it."
            ) from error
        self._saved = self.text

    def _refuse_name(self, name: str) -> None:
        """No name is shared between sections, as renaming one would then rename both."""
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", name):
            raise ValueError(
                f'"{name}" will not do. A name is a letter, then letters, digits and underscores.'
            )
        for group in _SECTIONS:
            if name in self.section((group,)):
                raise ValueError(f'There is already a "{name}" among the {group}. Choose another name.')

    def _take(self, document: tomlkit.TOMLDocument) -> None:
        text = comments.dumps(document)
        try:
            self.data = tomlkit.parse(text).unwrap()
        except TOMLKitError as error:
            raise ValueError(
                f"That change does not fit how this file is laid out ({error}). Use a text editor."
            ) from error
        if text != self.text:
            self._before.append(self.text)
            self._undone.clear()
        self.text = text


def _wirings(stem: str, first: int, model: Mapping[str, Any]) -> Iterator[dict[str, str]]:
    """One input after another; or, like a model that is a differential pair, one pair after another."""
    plus, minus = (re.fullmatch(r"(.*?)(\d+)", str(model.get(key))) for key in ("input", "negative"))
    taken = set()
    for number in itertools.count(first):
        if not (plus and minus):
            yield {"input": f"{stem}{number}"}
        elif number not in taken:
            taken.add(partner := number + int(minus[2]) - int(plus[2]))
            yield {"input": f"{stem}{number}", "negative": f"{minus[1]}{partner}"}


def _is_well_shaped(data: Mapping[str, Any]) -> bool:
    """Whether all that has a form is a section."""

    def are_sections(found: Any) -> bool:
        return isinstance(found, list) and all(
            isinstance(one, dict) and are_sections(one.get("steps", [])) for one in found
        )

    groups = [data.get(name, {}) for name in (*_SECTIONS, "experiment", "steady", "safety", "simulation")]
    return (
        all(isinstance(group, dict) for group in groups)
        and all(are_sections([*data.get(name, {}).values()]) for name in _SECTIONS)
        and are_sections(data.get("interlocks", []))
    )


def _goes_when_empty(place: Place) -> bool:
    return (
        len(place) == 1
        or place[-1] == "pid"
        or place[:2] in (("steady", "channels"), ("experiment", "accuracy"))
    )


def _is_nested(value: Any) -> bool:
    return isinstance(value, dict) or (
        isinstance(value, list) and any(isinstance(one, dict) for one in value)
    )


def _at(document: Any, place: Place) -> Any:
    for key in place:
        document = document[key]
    return document
