"""Leaving out what thermorig never loads."""

from fnmatch import fnmatchcase
from pathlib import Path

from windows_installer.tools import files_in

# The window uses the first three. pyqtgraph and QtAwesome import the others.
_QT_MODULES = ("Core", "Gui", "Widgets", "OpenGL", "OpenGLWidgets", "Svg", "Test")
_QT_PLUGINS = ("platforms/qwindows", "platforms/qoffscreen", "iconengines/qsvgicon", "imageformats/qsvg")
_SCIPY_UNUSED = ("cluster", "datasets", "fftpack", "io", "misc", "ndimage", "odr", "signal", "stats")

# Patterns for paths in lib, where * also crosses folders. What is KEPT wins.
KEPT = (
    *(f"PySide6/Qt{module}.pyd" for module in _QT_MODULES),
    *(f"PySide6/Qt6{module}.dll" for module in _QT_MODULES),
    *(f"PySide6/plugins/{plugin}.dll" for plugin in _QT_PLUGINS),
    "PySide6/_*.py",
    "PySide6/support/*.py",
    "PySide6/pyside6.abi3.dll",
    "qtawesome/fonts/materialdesignicons6-*",
)
LEFT_OUT = (
    # For those who develop, compile or test a library.
    "*/tests/*",
    *(f"*.{kind}" for kind in ("pyi", "pxd", "pyx", "pxi", "h", "hpp", "c", "cpp", "lib", "a", "pyc", "whl")),
    *(
        f"{folder}/*"
        for folder in ("bin", "Scripts", "include", "share", "CoolProp/include", "pyqtgraph/examples")
    ),
    *(f"numpy/{folder}/*" for folder in ("distutils", "_pyinstaller", "random/_examples")),
    # These tell of the machine that built it.
    ".lock",
    *(f"*.dist-info/{name}" for name in ("RECORD", "direct_url.json", "uv_cache.json")),
    "PySide6/*",
    *(f"shiboken6/{name}*.dll" for name in ("concrt", "vc")),
    "qtawesome/fonts/*",
    *(f"scipy/{part}/*" for part in _SCIPY_UNUSED),
    "PIL/_avif.*",
    "matplotlib/mpl-data/sample_data/*",
    "reportlab/fonts/DarkGarden*",
)


def is_left_out(name: str) -> bool:
    def matches(patterns: tuple[str, ...]) -> bool:
        return any(fnmatchcase(name, pattern) for pattern in patterns)

    return matches(LEFT_OUT) and not matches(KEPT)


def prune(lib: Path) -> None:
    for path in files_in(lib):
        if is_left_out(path.relative_to(lib).as_posix()):
            path.unlink()
    # An empty folder could still be imported, as a namespace.
    for folder in sorted((path for path in lib.rglob("*") if path.is_dir()), reverse=True):
        if not any(folder.iterdir()):
            folder.rmdir()
