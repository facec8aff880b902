"""Names that Windows would refuse or, worse, take for something else."""

import os
import re
import sys
from pathlib import Path, PurePath, PureWindowsPath

_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[1-9¹²³]) *(\..*)?", re.IGNORECASE)
_FORBIDDEN = re.compile(r'[<>:"|?*\x00-\x1f]')
_LONGEST_PATH = 259
_ROOM = 21  # for what is made beside a file: a draft, a journal, the points of an export


def why_unusable(path: Path) -> str | None:
    """A whole message, if no new file should be given this name on this PC."""
    if sys.platform == "win32":
        # Not abspath(path), which would drop a trailing dot and turn NUL into a device's path.
        whole = path if path.is_absolute() else Path(os.path.abspath(os.curdir), path)  # noqa: PTH100
        if fault := windows_fault(whole, _allows_long_paths()):
            return f"{path} cannot be used: {fault}"
    return None


def windows_fault(whole: PurePath, long_paths: bool) -> str | None:
    path = PureWindowsPath(whole)
    for part in path.parts[bool(path.anchor) :]:
        if found := _FORBIDDEN.search(part):  # "12:30.h5" would be a hidden stream of an empty file "12"
            return f"Windows allows no {found[0]!r} in a name. Choose another name."
        if found := _DEVICE.fullmatch(part):
            return f'Windows keeps the name "{found[1]}" for a device. Choose another name.'
        if part.endswith((".", " ")) and part != "..":
            return "Windows drops a dot or a space from the end of a name. Leave it out."
    if (
        not (long_paths or path.drive.startswith("\\\\?"))
        and (over := len(str(path)) + _ROOM - _LONGEST_PATH) > 0
    ):
        return f"with its folders it is too long for Windows, by {over}. Choose a shorter name or folder."
    return None


if sys.platform == "win32":

    def _allows_long_paths() -> bool:
        import ctypes

        ask = getattr(ctypes.WinDLL("ntdll"), "RtlAreLongPathsEnabled", None)
        return bool(ask and ask() & 0xFF)
