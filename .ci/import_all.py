"""Imports all that the installed packages import, since the demo never reaches some libraries that load late."""

import ast
import importlib
import importlib.metadata
import sys

# These load a maker's own driver, which most PCs lack.
NEED_A_DRIVER = {"labjack", "LabJackPython", "ue9"}
ONLY_ON_WINDOWS = {"daq_app.windows_stops"}


def imported_modules() -> set[str]:
    sources = [file for file in importlib.metadata.files("thermorig") or [] if file.suffix == ".py"]
    assert sources, "thermorig is not installed"
    nodes = [node for file in sources for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))]
    plain = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    return plain | {node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module}


for name in sorted(imported_modules() - ONLY_ON_WINDOWS):
    if name.partition(".")[0] not in NEED_A_DRIVER | sys.stdlib_module_names:
        importlib.import_module(name)
