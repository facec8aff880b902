"""The programs and packages that the build needs, and how it fails."""

import os
import shutil
import subprocess
from importlib.util import find_spec
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
_PACKAGES = ("distlib", "hatchling", "markdown_it", "pefile", "PIL", "PySide6", "spdx", "uv")
_LAST_LINES = 15


class BuildError(Exception):
    """Its text names the cause and the remedy."""


def find_makensis() -> str:
    usual = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS")  # its installer leaves PATH alone
    if found := shutil.which("makensis") or (usual.is_absolute() and shutil.which("makensis", path=usual)):
        return found
    raise BuildError('makensis was not found. Install NSIS 3: on Debian or Ubuntu, "sudo apt install nsis".')


def require_packages() -> None:
    if missing := [name for name in _PACKAGES if find_spec(name) is None]:
        raise BuildError(f'The build needs {", ".join(missing)}. In {ROOT}, run: pip install ".[installer]"')


def run(purpose: str, *words: str | Path) -> None:
    ran = subprocess.run(words, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    if ran.returncode:
        said = ran.stdout.decode(errors="replace").strip().splitlines()[-_LAST_LINES:]
        raise BuildError("\n  ".join([f"Could not {purpose}:", *said]))


def files_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.is_file())
