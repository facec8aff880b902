"""Every DLL that a shipped file needs must be shipped too, or be a part of Windows 10.

A developer's PC and Wine both have Visual C++ libraries that a clean Windows lacks, so running it proves nothing.
"""

from collections.abc import Callable
from pathlib import Path

from windows_installer.tools import BuildError, files_in

_OF_WINDOWS = """
    advapi32 authz bcrypt bcryptprimitives cabinet cfgmgr32 comctl32 comdlg32 crypt32 d2d1 d3d9 d3d11 d3d12 dbghelp
    dwmapi dwrite dxgi gdi32 icuuc imm32 iphlpapi kernel32 mpr msi ncrypt netapi32 ntdll ole32 oleaut32 pdh powrprof
    propsys psapi rpcrt4 secur32 setupapi shcore shell32 shlwapi uiautomationcore user32 userenv uxtheme version winmm
    ws2_32 wtsapi32
"""


def share_cpp_runtime(app: Path) -> None:
    """Qt's wheel has it. Beside python.exe, any wheel or plug-in finds it, and it wins over an old one in Windows."""
    for path in (app / "lib" / "shiboken6").glob("msvcp140*.dll"):
        path.replace(app / path.name)


def imports_of(path: Path) -> list[str]:
    import pefile

    with pefile.PE(path, fast_load=True) as binary:
        binary.parse_data_directories(
            [pefile.DIRECTORY_ENTRY["IMAGE_DIRECTORY_ENTRY_IMPORT"]], import_dllnames_only=True
        )
        return [entry.dll.decode() for entry in getattr(binary, "DIRECTORY_ENTRY_IMPORT", ())]


def check_imports(app: Path, read: Callable[[Path], list[str]] = imports_of) -> None:
    binaries = [path for path in files_in(app) if path.suffix.lower() in (".dll", ".pyd", ".exe")]
    present = {(path.parent, path.name.lower()) for path in binaries}
    of_windows = {f"{name}.dll" for name in _OF_WINDOWS.split()}
    missing = [
        f"{path.relative_to(app).as_posix()} needs {name}"
        for path in binaries
        for name in map(str.lower, read(path))
        if name not in of_windows
        and not name.startswith("api-ms-win-")
        and not any((folder, name) in present for folder in _searched(app, path))
    ]
    if missing:
        advice = "Keep each in pruning.py, or list it in libraries.py if every Windows 10 has it."
        raise BuildError("\n  ".join([f"A clean Windows would lack these libraries. {advice}", *missing]))


def _searched(app: Path, binary: Path) -> list[Path]:
    """Its own folder, python.exe's, and those that its package adds as it is imported."""
    lib = app / "lib"
    package = binary.relative_to(lib).parts[0] if binary.is_relative_to(lib) else ""
    added = ["PySide6", "shiboken6"] if package == "PySide6" else [f"{package.lower()}.libs"]
    return [binary.parent, app, *(lib / name for name in added)]
