"""One text file with the licence of everything that is shipped."""

import json
import re
import tomllib
from collections.abc import Callable, Iterator
from importlib import metadata
from importlib.resources import files
from pathlib import Path
from typing import Any

from windows_installer.tools import HERE, BuildError

NAME = "third-party-notices.txt"
_LICENCE = re.compile(r"(^|/)licenses/|(licen[cs]e|copying|notice|authors)[^/]*$", re.I)
_CODE = (".py", ".pyi", ".pyc")
_NOT_OURS = "LicenseRef-Qt-Commercial.txt"


def standard_text(name: str) -> str:
    text = (files("spdx") / "data" / f"{name}.txt").read_text("utf-8")
    return re.sub(r"<<var;name=\w+;original=(.*?);match=.*?>>", r"\1", text)


def notices(app: Path, text_of: Callable[[str], str] = standard_text) -> str:
    """Call it before pruning, while each wheel's list of files is true."""
    added = tomllib.loads((HERE / "notices.toml").read_text("utf-8"))
    sections = {"Python": _read(app / "LICENSE.txt")}
    sections |= {title: entry["notice"] for title, entry in added["others"].items()}
    texts = {name for entry in added["others"].values() for name in entry["texts"]}
    for package in sorted(metadata.distributions(path=[str(app / "lib")]), key=lambda one: one.name.lower()):
        if package.name == "thermorig":
            continue
        entry = added["packages"].get(re.sub(r"[_.]", "-", package.name.lower()), {})
        parts = [*filter(None, [entry.get("notice")]), *licence_files(package)]
        if not parts:
            raise BuildError(
                f"{package.name} carries no licence file. Add its notice to {HERE / 'notices.toml'}."
            )
        sections[f"{package.name} {package.version}"] = "\n\n".join([*parts, *_compiled_in(package)])
        texts.update(entry.get("texts", ()))
    sections["distlib (the launcher, thermorig.exe)"] = _launchers_licence()
    sections |= {f"The text of {name}": text_of(name) for name in sorted(texts)}
    rule = "=" * 100
    contents = "".join(f"  {title}\n" for title in sections)
    return f"thermorig includes the following software, each under its own licence.\n\n{contents}" + "".join(
        f"\n\n{rule}\n{title}\n{rule}\n\n{text.strip()}\n" for title, text in sections.items()
    )


def licence_files(package: metadata.Distribution) -> Iterator[str]:
    for file in package.files or ():
        if _LICENCE.search(file.as_posix()) and file.suffix not in _CODE and file.name != _NOT_OURS:
            yield f"--- {file.as_posix()}\n\n{_read(Path(str(file.locate())))}"


def _launchers_licence() -> str:
    return "\n\n".join(licence_files(metadata.distribution("distlib")))


def _compiled_in(package: metadata.Distribution) -> Iterator[str]:
    """Wheels made from Rust name their crates in a bill of materials, and nowhere else."""
    for file in package.files or ():
        if file.parent.name == "sboms" and file.suffix == ".json":
            parts = json.loads(file.read_text("utf-8")).get("components", ())
            if lines := [_credit(part) for part in parts if part.get("licenses")]:
                yield "\n".join(["--- It is built from:", *lines])


def _credit(part: dict[str, Any]) -> str:
    licences = [
        one.get("expression") or one["license"].get("id") or one["license"]["name"]
        for one in part["licenses"]
    ]
    return f"  {part['name']} {part.get('version', '')} ({', '.join(licences)}) {part.get('author', '')}".rstrip()


def _read(path: Path) -> str:
    try:
        return path.read_text("utf-8")
    except UnicodeDecodeError:
        return path.read_text("latin-1")
