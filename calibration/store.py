"""Records on disk: a folder for each sensor, and in it a numbered file for each calibration."""

import json
import os
import re
import time
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from filelock import FileLock

from calibration.least_squares import CalibrationError
from calibration.record import Record, from_json, to_json

T = TypeVar("T")

SENSOR_ID = re.compile(r"[A-Za-z0-9](?:[A-Za-z0-9._-]{0,78}[A-Za-z0-9_])?")
_PAUSES_S = (0.05, 0.2, 0.75)  # Windows will not rename a file while a virus scanner has it open
_LOCK_WAIT_S = 10


class Store:
    """With a seed, that simulation's records, which are kept apart from all others."""

    def __init__(self, folder: Path, seed: int | None = None) -> None:
        self.folder = folder if seed is None else folder / "simulated" / f"seed-{seed}"
        self.seed = seed

    def paths(self, sensor_id: str) -> list[Path]:
        """Oldest first. They go by number, since a PC's date can be wrong."""
        try:
            found = [path for path in self._folder_of(sensor_id).iterdir() if _number(path)]
        except (FileNotFoundError, NotADirectoryError):
            return []
        except OSError as error:
            raise CalibrationError(
                f"{self.folder} cannot be read ({error.strerror}). Check the drive, and your rights to it."
            ) from error
        return sorted(found, key=lambda path: (_number(path), path.name))

    def history(self, sensor_id: str) -> list[Record]:
        return [self._read(path, sensor_id) for path in self.paths(sensor_id)]

    def newest(self, sensor_id: str) -> Record | None:
        paths = self.paths(sensor_id)
        return self._read(paths[-1], sensor_id) if paths else None

    def add(self, record: Record) -> Path:
        folder = self._folder_of(record.sensor_id)
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / ".lock", timeout=_LOCK_WAIT_S):
            number = 1 + max(map(_number, self.paths(record.sensor_id)), default=0)
            path = folder / f"{number:04}_{record.made:%Y-%m-%d}.json"
            write_file(path, record)
        return path

    def _folder_of(self, sensor_id: str) -> Path:
        if not SENSOR_ID.fullmatch(sensor_id):
            raise CalibrationError(f'"{sensor_id[:80]}" is not an id. Use letters, digits, "-", "_" and ".".')
        return self.folder / f"id-{sensor_id.lower()}"  # Windows ignores case, and forbids names like "aux"

    def _read(self, path: Path, sensor_id: str) -> Record:
        record = read_file(Record, path)
        if record.sensor_id.lower() != sensor_id.lower():
            raise CalibrationError(
                f'{path} is for the sensor "{record.sensor_id}". Move it out of that folder.'
            )
        if record.simulated_seed != self.seed:
            origin = "real hardware" if record.simulated_seed is None else "another simulation"
            origin = origin if self.seed is not None else "simulated hardware"
            raise CalibrationError(f"{path} was made on {origin}. Move it out of that folder.")
        return record


def read_file(kind: type[T], path: Path) -> T:
    try:
        return from_json(kind, json.loads(path.read_bytes()))
    except OSError as error:
        raise CalibrationError(f"{path} cannot be read ({error.strerror}). Check its name.") from error
    except (ValueError, RecursionError) as error:
        raise CalibrationError(
            f"{path} cannot be used ({error}). Restore it from a backup, or move it out of that folder."
        ) from error


def write_file(path: Path, item: object) -> None:
    """Whole or not at all, even if the power fails."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(".partial")
    # A file's name that is not UTF-8 comes out as JSON's own escapes.
    with partial.open("w", encoding="utf-8", errors="backslashreplace") as file:
        file.write(json.dumps(to_json(item), indent=2, ensure_ascii=False, allow_nan=False) + "\n")
        file.flush()
        os.fsync(file.fileno())
    for pause_s in _PAUSES_S:
        with suppress(PermissionError):
            partial.replace(path)
            return
        time.sleep(pause_s)
    partial.replace(path)


def _number(path: Path) -> int:
    found = re.fullmatch(r"([0-9]{4,9})_.*\.json", path.name)
    return int(found[1]) if found else 0
