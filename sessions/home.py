"""Where thermorig keeps what belongs to this user and PC, rather than to a rig."""

import os
from pathlib import Path

import platformdirs


def home() -> Path:
    return Path(os.environ.get("THERMORIG_HOME") or platformdirs.user_data_dir("thermorig", appauthor=False))


def spare_folder() -> Path:
    """For the journal of a run whose own folder is on a network, or has vanished."""
    return home() / "journals"
