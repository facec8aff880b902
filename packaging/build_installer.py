"""Builds the Windows installer, on Linux or Windows. See README.md in this folder."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path.insert(
        1, str(Path(__file__).resolve().parents[1])
    )  # this checkout's daq_app, and no installed one
    from windows_installer.build import main

    sys.exit(main())
