"""The command: checks what it is given, lays out the program's folder, and hands that to NSIS."""

import argparse
import hashlib
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory

from daq_app.version import __version__
from windows_installer import libraries, notices, pruning, runtime, tools
from windows_installer.tools import HERE, ROOT, BuildError, files_in

LIST = "installed-files.txt"
_BYTECODE = len("__pycache__\\.cpython-311c.1234567890123456")  # its name while it is being written


def main(words: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description="Builds thermorig's installer for Windows.")
    parser.add_argument("zip", type=Path, help="python.org's Windows embeddable package (64-bit)")
    parser.add_argument("--out", type=Path, default=ROOT / "dist", metavar="FOLDER", help="default: dist")
    parser.add_argument(
        "--wheels", type=Path, metavar="FOLDER", help="take the wheels from here, with no network"
    )
    parser.add_argument(
        "--constraints",
        type=Path,
        default=HERE.parent / "constraints.txt",
        metavar="FILE",
        help="the versions to carry; default: constraints.txt beside this script",
    )
    parser.add_argument("--quick", action="store_true", help="compress lightly, for a trial")
    given = parser.parse_args(words)
    try:
        made = build(given.zip, given.out, given.constraints, given.wheels, quick=given.quick)
    except (BuildError, OSError) as error:
        print(error, file=sys.stderr)
        return 1
    print(
        f"{made}\n{made.stat().st_size / 1e6:.0f} MB, SHA-256 {hashlib.sha256(made.read_bytes()).hexdigest()}"
    )
    return 0


def build(embeddable: Path, out: Path, constraints: Path, wheels: Path | None, *, quick: bool) -> Path:
    python = runtime.read_embeddable(embeddable)
    if not constraints.is_file():
        raise BuildError(f"--constraints: there is no file {constraints}.")
    if wheels and not any(wheels.glob("*.whl")):
        raise BuildError(f"--wheels: there is no .whl file in {wheels}.")
    makensis = tools.find_makensis()
    tools.require_packages()
    from windows_installer import presentation  # it needs those packages

    out.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix="thermorig-") as folder:
        work = Path(folder)
        app = work / "app"
        print("Gathering Python and the wheels", flush=True)
        runtime.unpack(python, app)
        runtime.install_packages(
            python, app / "lib", work, constraints.resolve(), wheels and wheels.resolve()
        )
        (app / notices.NAME).write_text(notices.notices(app), "utf-8-sig", newline="\r\n")
        pruning.prune(app / "lib")
        libraries.share_cpp_runtime(app)
        runtime.write_command(app)
        libraries.check_imports(app)
        presentation.write_manual(app / "manual")
        presentation.write_icon(app / "thermorig.ico")
        write_list(app)
        print("Compressing", flush=True)
        name = f"thermorig-{__version__}-setup.exe"
        compress(makensis, app, work / name, quick=quick)
        return Path(shutil.move(work / name, out / name))


def write_list(app: Path) -> None:
    """All that an upgrade or the uninstaller may remove: the files, then the folders from the deepest up."""
    folders = sorted((path for path in app.rglob("*") if path.is_dir()), reverse=True)
    lines = [
        *(str(PureWindowsPath(path.relative_to(app))) for path in files_in(app)),
        *(f"{PureWindowsPath(path.relative_to(app))}\\" for path in folders),
    ]
    (app / LIST).write_text("".join(f"{line}\n" for line in lines), "utf-16-le", newline="\r\n")


def compress(makensis: str, app: Path, out: Path, *, quick: bool) -> None:
    names = [path.relative_to(app) for path in files_in(app)]
    defined = {
        "VERSION": __version__,
        "PAYLOAD": app,
        "OUT": out,
        "LIST": LIST,
        "NOTICES": notices.NAME,
        "COMPRESSOR": "zlib" if quick else "/SOLID lzma",
        "LONGEST_NAME": max(len(str(name)) + _BYTECODE * (name.suffix == ".py") for name in names),
        "BYTECODE_KB": sum((app / name).stat().st_size for name in names if name.suffix == ".py") * 5 // 4096,
    }
    options = [f"-D{name}={value}" for name, value in defined.items()]
    tools.run(
        "make the installer",
        makensis,
        "-V2",
        "-WX",
        "-INPUTCHARSET",
        "UTF8",
        *options,
        HERE / "installer.nsi",
    )
