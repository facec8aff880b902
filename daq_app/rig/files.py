"""Finding a rig's text, in a file or among the templates, and starting a new file."""

import os
from importlib import resources
from pathlib import Path

from daq_app import words
from daq_app.errors import BadInputError
from daq_app.experiments.catalogue import experiment_names, load_template
from sessions.file_names import why_unusable
from sessions.text import encoding_of

MOST_BYTES = 1_000_000
BLANK = "blank"  # the template that has no experiment


def template_names() -> list[str]:
    """Those of the experiments."""
    return sorted(experiment_names())


def is_template(name: str) -> bool:
    return name == BLANK or name in template_names()


def template_text(name: str) -> str:
    if name == BLANK:
        return (resources.files("daq_app.experiments") / "blank.toml").read_text(encoding="utf-8")
    if name not in template_names():
        raise BadInputError(
            f'There is no template "{name}". {words.suggest(name, [BLANK, *template_names()])}'
        )
    return load_template(name)


def read_rig_text(name_or_path: str) -> tuple[str, str]:
    """The text, and what to call it in messages."""
    path = Path(name_or_path)
    try:
        if is_template(name_or_path) and not path.is_file():
            return template_text(name_or_path), name_or_path
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except FileNotFoundError as error:
        nearby = [str(path.parent / other.name) for other in path.parent.glob("*.toml*")]
        raise BadInputError(
            f'There is no rig file or template "{name_or_path}". '
            + words.suggest(name_or_path, [*nearby, BLANK, *template_names()])
        ) from error
    except OSError as error:
        advice = "Close it in other programs." if os.path.isfile(path) else "Name a rig file."  # noqa: PTH113
        raise BadInputError(f"{path} cannot be read ({error.strerror}). {advice}") from error
    if len(data) > MOST_BYTES:
        raise BadInputError(f"{path} is over 1 MB, too large for a rig file. Name a .toml file.")
    text = data.decode(encoding_of(data), errors="replace")
    if "\0" in text:
        raise BadInputError(f"{path} is not a text file, so it is not a rig file. Name a .toml file.")
    text = text.replace("\N{NO-BREAK SPACE}", " ")  # comes with text pasted from a web page or from Word
    return text.replace("\r\n", "\n").replace("\r", "\n"), str(path)


def write_new_rig(path: Path, template: str) -> None:
    write_rig(path, template_text(template))


def write_rig(path: Path, text: str) -> None:
    """Never over another file."""
    if why := why_unusable(path):
        raise BadInputError(why)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        if os.path.lexists(path):
            raise BadInputError(f"{path} already exists. Choose another name.") from error
        raise BadInputError(
            f"{path} cannot be written ({error.strerror}). Choose another folder or name."
        ) from error
