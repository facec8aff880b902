"""The installer's builder, with no network, NSIS or Windows."""

import ast
import re
import tomllib
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from windows_installer import build, libraries, notices, presentation, pruning, runtime
from windows_installer.tools import BuildError, files_in

from tests.support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
APP = Path("app")


def embeddable(minor=11, machine=0x8664, without=""):
    header = bytes(0x3C) + (0x40).to_bytes(4, "little") + b"PE\0\0" + machine.to_bytes(2, "little")
    with zipfile.ZipFile("python.zip", "w") as archive:
        for name in {
            "python.exe",
            "pythonw.exe",
            "LICENSE.txt",
            f"python3{minor}.dll",
            f"python3{minor}._pth",
        } - {without}:
            archive.writestr(name, header)
    return "python.zip"


def make(files):
    for name, text in files.items():
        (APP / name).parent.mkdir(parents=True, exist_ok=True)
        (APP / name).write_text(text, "utf-8")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (lambda: ["absent.zip"], "absent.zip cannot be read"),
        (lambda: [__file__], "cannot be read as a zip"),
        (lambda: [embeddable(without="python311._pth")], "not an embeddable Python"),
        (lambda: [embeddable(machine=0x14C)], "not for 64-bit"),
        (lambda: [embeddable(machine=0xAA64)], "not for 64-bit"),
        (lambda: [embeddable(minor=9)], "3.9, which is too old"),
        (lambda: [embeddable(), "--wheels", "."], "no .whl file"),
        (lambda: [embeddable(), "--constraints", "pins"], "no file pins"),
        (lambda: [embeddable()], "makensis was not found"),
    ],
)
def test_bad_input_is_refused_before_any_work(words, said, monkeypatch, capsys):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("PROGRAMFILES(X86)", raising=False)
    assert build.main([*words(), "--out", "out"]) == 1
    assert said in capsys.readouterr().err and not Path("out").exists()


def test_python_searches_only_its_own_folders_and_then_the_plug_ins():
    runtime.unpack(runtime.read_embeddable(Path(embeddable(minor=13))), APP)
    searched = (APP / "python313._pth").read_text("utf-8").split()
    assert searched == ["python313.zip", ".", "lib", r"..\thermorig-plugins"]


def test_every_dependency_is_pinned_within_its_declared_range():
    pins = dict(re.findall(r"^(\S+)==(\S+)", (ROOT / "packaging/constraints.txt").read_text("utf-8"), re.M))
    project = PROJECT["project"]
    for wanted in map(Requirement, project["dependencies"] + project["optional-dependencies"]["ue9-usb"]):
        assert pins[canonicalize_name(wanted.name)] in wanted.specifier, wanted


def test_nothing_that_thermorig_holds_or_imports_is_left_out():
    imported = set()
    for package in PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]:
        for path in files_in(ROOT / package):
            assert path.suffix == ".pyc" or not pruning.is_left_out(path.relative_to(ROOT).as_posix())
            text = path.read_text("utf-8") if path.suffix == ".py" else ""
            for line in re.findall(
                r"^ *(from (?:scipy|PySide6)\S* import \w+|import (?:scipy|PySide6)\S+)", text, re.M
            ):
                node = ast.parse(line).body[0]
                imported.add(
                    tuple(f"{getattr(node, 'module', '')}.{node.names[0].name}".strip(".").split(".")[:2])
                )
    assert {("scipy", "sparse"), ("scipy", "optimize"), ("PySide6", "QtGui")} <= imported
    for package, part in imported:
        assert not pruning.is_left_out(
            f"scipy/{part}/__init__.py" if package == "scipy" else f"PySide6/{part}.pyd"
        )


def test_pruning_leaves_no_empty_folder():
    kept = ["PySide6/Qt6Gui.dll", "PySide6/plugins/platforms/qwindows.dll", "numpy/testing/__init__.py"]
    make(dict.fromkeys([*kept, "PySide6/Qt6Quick.dll", "PySide6/qml/a/b.qml", "numpy/lib/tests/a.py"], ""))
    pruning.prune(APP)
    assert {path.relative_to(APP).as_posix() for path in files_in(APP)} == set(kept)
    assert not (APP / "PySide6/qml").exists()


def test_a_library_counts_only_where_windows_would_find_it():
    def check():
        libraries.check_imports(APP, lambda path: path.read_text("utf-8").split())

    make(
        {
            "python311.dll": "KERNEL32.dll api-ms-win-crt-heap-l1-1-0.dll",
            "lib/shiboken6/msvcp140.dll": "",
            "lib/numpy.libs/blas.dll": "",
            "lib/numpy/core/a.pyd": "python311.dll BLAS.dll",
            "lib/kiwisolver/b.pyd": "MSVCP140.dll",
        }
    )
    with pytest.raises(BuildError, match=r"has it.\n  lib/kiwisolver/b.pyd needs msvcp140.dll$"):
        check()
    libraries.share_cpp_runtime(APP)
    check()


def wheel(name, files):
    info = f"{name}-1.0.dist-info"
    files = {path.replace("INFO", info): text for path, text in files.items()}
    files |= {
        f"{info}/METADATA": f"Name: {name}\nVersion: 1.0\n",
        f"{info}/RECORD": ",,\n".join([*files, ""]),
    }
    make({f"lib/{path}": text for path, text in files.items()})


def test_every_wheel_has_a_notice_or_the_build_stops(monkeypatch):
    monkeypatch.setattr(notices, "_launchers_licence", lambda: "")
    make({"LICENSE.txt": "Python's terms"})
    crates = '{"components": [{"name": "zip", "version": "2", "licenses": [{"expression": "MIT"}]}]}'
    wheel(
        "plots",
        {"INFO/licenses/a.txt": "Its own", "plots/LICENSE_FONT": "The font's", "INFO/sboms/a.json": crates},
    )
    wheel("PySide6_Essentials", {"INFO/licenses/LicenseRef-Qt-Commercial.txt": "Paid for"})
    text = notices.notices(APP, lambda name: f"All of {name}")
    for part in (
        "Python's terms",
        "Its own",
        "The font's",
        "zip 2 (MIT)",
        "All of LGPL-3.0",
        "All of GPL-3.0",
    ):
        assert part in text
    assert "Paid for" not in text
    wheel("bare", {"bare/license.py": ""})
    with pytest.raises(BuildError, match="bare carries no licence"):
        notices.notices(APP, str)


def test_the_list_has_files_first_and_each_folder_before_its_parent():
    make({"lib/a/é.py": "", "python.exe": ""})
    build.write_list(APP)
    assert (APP / build.LIST).read_bytes().decode(
        "utf-16-le"
    ) == "lib\\a\\é.py\r\npython.exe\r\nlib\\a\\\r\nlib\\\r\n"


def test_the_manuals_links_and_pictures_lead_somewhere():
    presentation.write_manual(folder := Path("manual"))
    pages = {path.name: path.read_text("utf-8") for path in folder.iterdir()}
    assert 'href="safety.html"' in pages["index.html"]
    for name, page in pages.items():
        for target, place in re.findall(r'href="(?!http|\.\./third)([^"#]*)#?([^"]*)"', page):
            assert not place or f'name="{place}"' in pages[target or name], (name, target, place)
            assert (target or name) in pages, (name, target)
        for picture in re.findall(r'src="([^"]*)"', page):
            assert (ROOT / picture.replace("../lib/daq_app/manual", "docs")).is_file()
