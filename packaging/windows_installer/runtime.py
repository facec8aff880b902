"""The Python that is shipped: its zip, its packages, its search path and the command that starts it."""

import io
import re
import shutil
import sys
import zipfile
import zlib
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from windows_installer.tools import HERE, BuildError, run

_OLDEST_MINOR = 11
_AMD64 = b"PE\0\0\x64\x86"
_NEEDED = ("python.exe", "pythonw.exe", "LICENSE.txt")
_REMEDY = (
    'Give the "Windows embeddable package (64-bit)" from python.org, such as python-3.11.9-embed-amd64.zip.'
)


@dataclass(frozen=True)
class Embeddable:
    path: Path
    minor: int

    @property
    def stem(self) -> str:
        return f"python3{self.minor}"


def read_embeddable(path: Path) -> Embeddable:
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
            minors = [int(found[1]) for name in names if (found := re.fullmatch(r"python3(\d+)\._pth", name))]
            if not minors or not {*_NEEDED, f"python3{minors[0]}.dll"} <= set(names):
                raise BuildError(f"{path} is not an embeddable Python. {_REMEDY}")
            if archive.testzip():
                raise zipfile.BadZipFile("it is damaged")
            program = archive.read("python.exe")
    except (OSError, EOFError, NotImplementedError, zipfile.BadZipFile, zlib.error) as error:
        why = error.strerror if isinstance(error, OSError) else error
        raise BuildError(f"{path} cannot be read as a zip file ({why}). {_REMEDY}") from error
    if not program[int.from_bytes(program[0x3C:0x40], "little") :].startswith(_AMD64):
        raise BuildError(f"{path} is not for 64-bit Intel or AMD processors. {_REMEDY}")
    if minors[0] < _OLDEST_MINOR:
        raise BuildError(f"{path} holds Python 3.{minors[0]}, which is too old. {_REMEDY}")
    return Embeddable(path, minors[0])


def unpack(python: Embeddable, app: Path) -> None:
    with zipfile.ZipFile(python.path) as archive:
        archive.extractall(app)
    # With no "import site", no other Python's packages are seen. Plug-ins come last, and so replace nothing.
    search = [f"{python.stem}.zip", ".", "lib", r"..\thermorig-plugins"]
    (app / f"{python.stem}._pth").write_text("\n".join(search) + "\n", "utf-8", newline="\r\n")
    for script in (HERE / "shipped").glob("*.py"):
        shutil.copyfile(script, app / script.name)


def install_packages(
    python: Embeddable, lib: Path, work: Path, constraints: Path, wheels: Path | None
) -> None:
    """uv judges environment markers for the target. pip would judge them for the machine that builds."""
    run("build thermorig's wheel", sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", work)
    [wheel] = work.glob("thermorig-*.whl")
    run(
        "gather the wheels for Windows",
        *(sys.executable, "-m", "uv", "pip", "install", "--python", sys.executable, "--target", lib),
        *("--python-platform", "x86_64-pc-windows-msvc", "--python-version", f"3.{python.minor}"),
        *(
            "--only-binary",
            ":all:",
            "--constraints",
            constraints.as_uri(),
        ),  # uv splits a plain path at spaces
        *(("--no-index", "--offline", "--find-links", wheels) if wheels else ()),
        f"thermorig[ue9-usb] @ {wheel.as_uri()}",
    )


def write_command(app: Path) -> None:
    """The launcher that pip uses, alone in its folder so that PATH gains no python.exe.

    Unlike a batch file it passes on any argument, Ctrl-C and the exit status unchanged.
    """
    script = io.BytesIO()
    with zipfile.ZipFile(script, "w") as archive:
        archive.writestr(zipfile.ZipInfo("__main__.py"), "import start_thermorig\nstart_thermorig.main()\n")
    launcher = (files("distlib") / "t64.exe").read_bytes()
    (app / "bin").mkdir()
    (app / "bin" / "thermorig.exe").write_bytes(
        launcher + b"#!<launcher_dir>\\..\\python.exe -I\n" + script.getvalue()
    )
