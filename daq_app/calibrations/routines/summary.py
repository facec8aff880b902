"""Records in words and rows, the same in the terminal, the window and the certificate."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from calibration.record import Level, Record
from daq_app import words
from daq_app.calibrations.doubts import range_text
from daq_app.calibrations.in_use import as_bad_input, sensor_ids, store_of
from daq_app.calibrations.routines.evaluation import Evaluation
from daq_app.calibrations.routines.kinds import kind_of, lux_factor_id
from daq_app.errors import BadInputError
from daq_app.rig.model import Rig

RESULT_HEADINGS = ("Channel", "As found", "As left", "U (k = 2)", "Verdict")
HISTORY_HEADINGS = ("No.", "Date", "Routine", "Range", "Correction", "Drift", "Expires", "Operator")
_LEAST_DAYS_FOR_A_RATE = 30


class Drift(NamedTuple):
    change: float  # of the correction, where that is largest
    days: float


class ResidualPlot(NamedTuple):
    points: dict[str, list[tuple[float, float]]]  # the reference and the error as left, by what they are
    band_x: list[float]
    band: list[float]  # the expanded uncertainty


def residual_plot(
    levels: Sequence[Level], correct: Callable[[float], float], u: Callable[[float], float]
) -> ResidualPlot:
    """Both functions take a reading."""
    points: dict[str, list[tuple[float, float]]] = {"levels": [], "outlier?": [], "left out": []}
    for one in levels:
        label = "left out" if one.excluded else "outlier?" if one.outlier else "levels"
        points[label].append((one.reference, round(correct(one.reading) - one.reference, 9)))
    used = [one.reading for one in levels if not one.excluded]
    margin = 0.03 * (max(used) - min(used)) or 1.0
    readings = np.linspace(min(used) - margin, max(used) + margin, 40).tolist()
    return ResidualPlot(points, [correct(x) for x in readings], [2 * u(x) for x in readings])


def difference(value: float, unit: str, *, signed: bool = True) -> str:
    """Errors of temperature need a digit more than temperatures do."""
    unit = words.difference_unit(unit)
    sign = "+" if signed else ""
    text = f"{value:{sign}z.3f}" if unit == "K" else f"{round(value, 9):{sign}z.3g}"
    return f"{text} {words.unit_symbol(unit)}".rstrip()


def worst_errors(record: Record) -> tuple[float, float]:
    """As found, and as left."""
    found, left = zip(*map(record.errors, record.used), strict=True)
    return max(found, key=abs), max(left, key=abs)


def expanded_u(record: Record) -> float:
    return 2 * max(record.u(level.reference) for level in record.used)


def verdict(record: Record) -> str:
    text = {
        None: "No tolerance was given",
        (True, True): "In tolerance, as found and as left",
        (False, True): "Was out of tolerance, and is now in",
    }.get(record.passes, "OUT OF TOLERANCE as left")
    doubtful = [str(level.number) for level in record.used if level.outlier]
    return f"{text}. Level {words.listing(doubtful)} looks like an outlier, and is kept" if doubtful else text


def level_remark(record: Record, level: Level) -> str:
    beyond = level.tolerance is not None and abs(record.errors(level)[1]) > level.tolerance
    remarks = ["outlier?"] if level.outlier else []
    if beyond:
        remarks.append("out of tolerance")
    return "left out" if level.excluded else ", ".join(remarks)


def result_rows(evaluation: Evaluation) -> list[list[str]]:
    """Those that were refused come first, since they need something done."""
    rows = [[name, *[words.MISSING] * 3, f"REFUSED: {why}"] for name, why in evaluation.refused.items()]
    for name, record in evaluation.records.items():
        errors = [difference(error, record.unit) for error in worst_errors(record)]
        rows.append(
            [name, *errors, difference(expanded_u(record), record.unit, signed=False), verdict(record)]
        )
    return rows


def remarks(evaluation: Evaluation) -> list[str]:
    owners: dict[str, list[str]] = {}
    for name, record in evaluation.records.items():
        for note in record.notes:
            owners.setdefault(note, []).append(name)
    return [f"{words.listing(names)}: {note}" for note, names in owners.items()]


def histories(rig: Rig, simulated: bool, seed: int, names: Sequence[str] = ()) -> dict[str, list[Record]]:
    """Oldest first, for each channel and output. A lamp's lux factor is listed after its meter."""
    for name in names:
        if name not in rig.measured:
            raise BadInputError(f'{rig.source} has no channel "{name}". {words.suggest(name, rig.measured)}')
    store, ids, found = store_of(rig, simulated, seed), sensor_ids(rig), {}
    with as_bad_input():
        for name in names or rig.measured:
            found[name] = store.history(ids[name])
            if factors := store.history(lux_factor_id(ids[name])):
                found[f"{name} lux factor"] = factors
    return found


def drifts(history: Sequence[Record]) -> list[Drift | None]:
    """For each record, how far the sensor had moved since the one before, where their ranges meet."""
    return [None, *(_drift(before, after) for before, after in pairwise(history))][: len(history)]


def history_rows(history: Sequence[Record]) -> list[list[str]]:
    rows = []
    for number, (record, drift) in enumerate(zip(history, drifts(history), strict=True), 1):
        moved = difference(drift.change, record.unit) if drift else words.MISSING
        if drift and drift.days >= _LEAST_DAYS_FOR_A_RATE:
            moved += f" ({difference(drift.change * 365.25 / drift.days, record.unit)} a year)"
        correction = max((record.correct(one.reading) - one.reading for one in record.used), key=abs)
        rows.append(
            [
                str(number),
                f"{record.made:%Y-%m-%d}",
                kind_of(record.routine).title,
                range_text(record),
                difference(correction, record.unit),
                moved,
                str(record.expires),
                record.operator,
            ]
        )
    return rows


def _drift(before: Record, after: Record) -> Drift | None:
    readings = [
        level.reading
        for one, other in ((before, after), (after, before))
        for level in one.used
        if other.covers(level.reference)
    ]
    if not readings or (before.sensor, before.unit) != (after.sensor, after.unit):
        return None
    change = max((after.correct(reading) - before.correct(reading) for reading in readings), key=abs)
    return Drift(change, (after.made - before.made).total_seconds() / 86400)
