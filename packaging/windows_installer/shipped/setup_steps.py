"""What the installer leaves to the Python that it carries. NSIS would cut PATH short at 1024 characters."""

import compileall
import sys
from importlib import import_module
from pathlib import Path

_HERE = Path(__file__).absolute().parent
_MUST_LOAD = ("PySide6.QtWidgets", "h5py", "pydantic_core", "sqlite3", "daq_app.cli")


def with_folder(path: str, folder: str) -> str:
    if without_folder(path, folder) != path:
        return path
    return f"{path}{folder};" if path.endswith(";") else f"{path};{folder}" if path else folder


def without_folder(path: str, folder: str) -> str:
    return ";".join(entry for entry in path.split(";") if entry.rstrip("\\").lower() != folder.lower())


def prepare() -> None:
    """Bytecode now, so that neither the first start nor a late import during a run has to wait for it."""
    compileall.compile_dir(_HERE / "lib", quiet=2, workers=0)
    for name in _MUST_LOAD:
        import_module(name)


if sys.platform == "win32":
    import winreg

    def change_path(step: str, folder: str) -> None:
        with winreg.CreateKey(winreg.HKEY_CURRENT_USER, "Environment") as key:
            try:
                old, kind = winreg.QueryValueEx(key, "Path")  # with its %NAMES% as they are
            except FileNotFoundError:
                old, kind = "", winreg.REG_EXPAND_SZ
            new = {"add-to-path": with_folder, "remove-from-path": without_folder}[step](old, folder)
            if new != old:
                winreg.SetValueEx(key, "Path", 0, kind, new) if new else winreg.DeleteValue(key, "Path")

    if __name__ == "__main__":
        prepare() if sys.argv[1] == "prepare" else change_path(sys.argv[1], str(_HERE / "bin"))
