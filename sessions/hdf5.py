"""The sealed run: an HDF5 file that explains itself. docs/files.md gives the layout."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

import h5py
import numpy as np

from sessions.reader import BLOCK_SCANS, StoredRun, refuse_newer
from sessions.records import Block, Column, Event, Header, Measured, Point, RunFileError

FORMAT = "thermorig-run"
FORMAT_VERSION = 1

_GROUPS = {"raw": "raw", "channel": "data", "output": "data", "result": "data", "state": "state"}


def write_run(run: StoredRun, path: Path) -> None:
    header = run.header
    # Chunks are written whole and once. A cache, which is for each dataset, would hold the whole run.
    with h5py.File(path, "w", track_order=True, locking=False, rdcc_nbytes=0) as file:
        file.attrs.update(
            format=FORMAT, format_version=FORMAT_VERSION, default="entry", simulated=header.simulated
        )
        entry = _group(file, "entry", "NXentry")
        entry.attrs.update(default="data", simulated=header.simulated, ended=run.ended or "interrupted")
        entry["title"] = _text(header.title + (" (simulated)" if header.simulated else ""))
        entry["start_time"] = header.started_utc
        entry["program_name"] = header.software
        provenance = _group(entry, "provenance")
        provenance["rig_file"] = _text(header.rig_text)
        provenance["header"] = json.dumps(asdict(header), indent=1)
        _write_scans(entry, run)
        _write_events(_group(entry, "events"), run.events)
        _write_points(_group(entry, "points"), run.points)


def _write_scans(entry: h5py.Group, run: StoredRun) -> None:
    columns = run.header.columns
    data = _group(entry, "data", "NXdata")
    for name in ("raw", "state", "missing"):
        _group(entry, name)

    def series(group: h5py.Group, name: str, dtype: str = "f8", **attributes: str) -> h5py.Dataset:
        size = run.scan_count
        checked = {"chunks": (min(size, BLOCK_SCANS),), "fletcher32": True} if size else {}
        dataset = group.create_dataset(name, (size,), dtype, **checked)
        dataset.attrs.update({key: _text(text) for key, text in attributes.items()})
        return dataset

    time_s = series(data, "time", units="s", long_name="Time since the start")
    utc = series(entry, "utc", units="s", long_name="The PC's clock, since 1970-01-01T00:00:00Z")
    datasets = [
        series(entry[_GROUPS[one.kind]], one.name, units=one.unit, long_name=one.label, kind=one.kind)
        for one in columns
    ]
    if shown := run.header.shown_columns:
        alike = [column.name for column in shown[1:] if column.unit == shown[0].unit]
        data.attrs.update(signal=shown[0].name, axes="time", time_indices=0)
        if alike:
            data.attrs["auxiliary_signals"] = alike

    codes = {"": 0}
    start = 0
    for block in run.blocks([column.name for column in columns]):
        rows = slice(start, start + len(block.time_s))
        time_s[rows], utc[rows] = block.time_s, block.utc
        for number, dataset in enumerate(datasets):
            dataset[rows] = block.values[:, number]
        missing = np.zeros(block.values.shape, "u4")
        for place, reason in block.reasons.items():
            missing[place] = codes.setdefault(reason, len(codes))
        for affected in np.flatnonzero(missing.any(axis=0)):
            name = columns[affected].name
            if name not in entry["missing"]:
                series(entry["missing"], name, "u4", units="1", long_name="Index into /entry/reasons")
            entry["missing"][name][rows] = missing[:, affected]
        start = rows.stop
    _strings(entry, "reasons", list(codes))


def _write_events(group: h5py.Group, events: Sequence[Event]) -> None:
    _numbers(group, "time", [event.time_s for event in events], "s")
    _strings(group, "kind", [event.kind for event in events])
    _strings(group, "text", [event.text for event in events])
    _strings(group, "data", [json.dumps(event.data) for event in events])


def _write_points(group: h5py.Group, points: Sequence[Point]) -> None:
    _numbers(group, "time", [point.time_s for point in points], "s")
    _numbers(group, "start", [point.start_s for point in points], "s")
    _strings(group, "flags", ["\n".join(point.flags) for point in points])
    _strings(group, "json", [json.dumps(point.to_json()) for point in points])
    units = {name: measured.unit for point in points for name, measured in point.values.items()}
    values, uncertainties = _group(group, "values"), _group(group, "u")
    for name, unit in units.items():
        found = [point.values.get(name, Measured(None, unit)) for point in points]
        _numbers(values, name, [one.value for one in found], unit)
        _numbers(uncertainties, name, [one.u for one in found], "K" if unit == "degC" else unit)


def _group(parent: h5py.Group, name: str, nexus_class: str = "NXcollection") -> h5py.Group:
    group = parent.create_group(name, track_order=True)
    group.attrs["NX_class"] = nexus_class
    return group


def _numbers(group: h5py.Group, name: str, numbers: Sequence[float | None], unit: str) -> None:
    group.create_dataset(name, data=np.array(numbers, dtype=float)).attrs["units"] = _text(unit)


def _strings(group: h5py.Group, name: str, texts: Sequence[str]) -> None:
    group.create_dataset(name, (len(texts),), h5py.string_dtype(), [_text(text) for text in texts] or None)


def _text(text: str) -> str:
    """HDF5 strings hold neither NUL nor a lone surrogate, and no text may keep a run from being sealed."""
    return text.replace("\0", "\N{REPLACEMENT CHARACTER}").encode(errors="replace").decode()


class SealedRun(StoredRun):
    sealed = True

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._open() as entry:
            self.header = Header.from_json(json.loads(entry["provenance/header"][()]))
            self.ended = entry.attrs["ended"]
            self.scan_count = len(entry["data/time"])
            self._reasons = list(entry["reasons"].asstr())
            events = entry["events"]
            texts = [events[name].asstr()[:] for name in ("kind", "text", "data")]
            self.events = [
                Event(float(time_s), kind, text, json.loads(data))
                for time_s, kind, text, data in zip(events["time"][:], *texts, strict=True)
            ]
            self.points = [Point.from_json(json.loads(text)) for text in entry["points/json"]]

    def block(self, names: Sequence[str], start: int, stop: int) -> Block:
        columns: dict[str, Column] = {column.name: column for column in self.header.columns}
        values = np.empty((stop - start, len(names)), order="F")  # as it is stored
        reasons: dict[tuple[int, int], str] = {}
        with self._open() as entry:
            groups, with_gaps = {name: entry[name] for name in _GROUPS.values()}, set(entry["missing"])
            for number, name in enumerate(names):
                values[:, number] = groups[_GROUPS[columns[name].kind]][name][start:stop]
                if name in with_gaps:
                    codes = entry["missing"][name][start:stop]
                    reasons |= {
                        (int(row), number): self._reasons[codes[row]] for row in np.flatnonzero(codes)
                    }
            return Block(entry["data/time"][start:stop], entry["utc"][start:stop], values, reasons)

    @contextmanager
    def _open(self) -> Iterator[h5py.Group]:
        foreign = RunFileError(
            f"{self.path} is not a thermorig run. Choose a .h5 file that thermorig recorded."
        )
        try:
            if not h5py.is_hdf5(self.path):
                raise foreign
            with h5py.File(self.path, "r", locking=False) as file:
                if str(file.attrs.get("format")) != FORMAT:
                    raise foreign
                refuse_newer(self.path, int(file.attrs["format_version"]), FORMAT_VERSION)
                yield file["entry"]
        except PermissionError as error:
            raise RunFileError(
                f"{self.path} may not be read. Close it in other programs, or ask its owner for access."
            ) from error
        except (OSError, KeyError, IndexError, TypeError, ValueError, RuntimeError) as error:
            raise RunFileError(
                f"{self.path} is damaged ({error}). Copy it again from where it was recorded, or from a backup."
            ) from error
