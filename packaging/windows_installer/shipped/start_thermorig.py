"""Starts the installed thermorig, from the Start menu or as the command."""

import os
import sys
from contextlib import suppress
from pathlib import Path


def leave_program_folder() -> None:
    """Runs go to the working folder. That is this one after a double click, or if a shortcut's own has vanished."""
    with suppress(OSError):
        here, own = Path.cwd().resolve(), Path(__file__).resolve().parent
        in_system = here.is_relative_to(Path(os.environ.get("SYSTEMROOT", own)).resolve())
        if here.is_relative_to(own) or (in_system and len(sys.argv) == 1):
            (folder := Path.home() / "thermorig").mkdir(exist_ok=True)
            os.chdir(folder)
            if sys.stderr:
                print(f"Working in {folder}, since runs do not belong in {here}.", file=sys.stderr)


def main() -> None:
    leave_program_folder()
    from daq_app import entry

    entry.main()


if __name__ == "__main__":
    main()
