"""One calibration of one sensor. docs/calibration.md describes the format."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property
from typing import Annotated, Any, TypeVar, cast

import numpy as np
from annotated_types import Ge, MinLen
from pydantic import AwareDatetime, ConfigDict, TypeAdapter, ValidationError, with_config

from calibration.least_squares import CalibrationError, Fit

FORMAT_VERSION = 1

T = TypeVar("T")
Uncertainty = Annotated[float, Ge(0)]

_MARGIN = 0.05  # of the range: a value this near to it is not outside
_MARGIN_K = 2.0
_REACH_K = 50.0


@dataclass(frozen=True, kw_only=True)
class Level:
    number: int  # its place in the routine, or its line in a table
    reading: float  # with no correction
    reference: float
    u: Uncertainty  # of their difference, from what changes between levels
    as_found: float  # the reading with the correction that was in force before
    tolerance: float | None = None
    outlier: bool = False
    excluded: bool = False  # by the technician; it is kept all the same


@dataclass(frozen=True)
class Reference:
    name: str
    source: str  # sensors whose records have the same source share its error
    u: Uncertainty
    relative_u: Uncertainty = 0.0

    def u_at(self, value: float) -> float:
        return self.u + self.relative_u * abs(value)


@with_config(ConfigDict(allow_inf_nan=False))
@dataclass(frozen=True, kw_only=True)
class Record:
    format: int = FORMAT_VERSION
    sensor_id: str
    channel: str  # where the sensor was at the time
    unit: str
    sensor: Mapping[str, Any]  # how its signal was converted; the correction holds for that alone
    routine: str
    made: AwareDatetime
    expires: date
    operator: str
    reference: Reference
    fit: Fit | None  # None for a curve, which goes straight from each level to the next
    other_u: Uncertainty = 0.0  # the bath's unevenness, or a curve's bends
    levels: Annotated[tuple[Level, ...], MinLen(1)]
    applies: bool = True  # False for a result that belongs in the rig file instead
    simulated_seed: int | None = None
    evidence: tuple[str, ...] = ()  # the runs or the table that it was worked out from
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not self.used:
            raise ValueError("every level is excluded")

    @cached_property
    def used(self) -> list[Level]:
        return sorted((one for one in self.levels if not one.excluded), key=lambda one: one.reading)

    @cached_property
    def range(self) -> tuple[float, float]:
        references = [one.reference for one in self.used]
        return min(references), max(references)

    def correct(self, reading: float) -> float:
        if reading == 0 and self.unit == "L/min":  # a meter that is standing still
            return 0.0
        if self.fit is None:
            readings = [one.reading for one in self.used]
            corrections = [one.reference - one.reading for one in self.used]
            return reading + float(np.interp(reading, readings, corrections))
        if len(self.fit.coefficients) > 2:  # beyond its points a curve may turn back, and blind an interlock
            return reading + self.fit.correction(
                min(max(reading, self.used[0].reading), self.used[-1].reading)
            )
        return reading + self.fit.correction(reading)

    def own_u(self, value: float) -> float:
        """At a corrected value, without the reference's part."""
        reading = 2 * value - self.correct(value)
        return math.hypot(self.fit.u(reading) if self.fit else 0.0, self.other_u)

    def u(self, value: float) -> float:
        return math.hypot(self.own_u(value), self.reference.u_at(value))

    def covers(self, value: float) -> bool:
        low, high = self.range
        margin = max(_MARGIN * (high - low), _MARGIN_K if self.unit == "degC" else _MARGIN * abs(value))
        return low - margin <= value <= high + margin

    def share_unknown(self, value: float) -> float:
        """How much of the sensor's uncalibrated error may be back: 0 inside the range, 1 far from it."""
        low, high = self.range
        reach = _REACH_K if self.unit == "degC" else max(abs(low), abs(high), 1e-12) / 2
        return min(max(low - value, value - high, 0.0) / reach, 1.0)

    def errors(self, level: Level) -> tuple[float, float]:
        """As found, and as left."""
        return level.as_found - level.reference, self.correct(level.reading) - level.reference

    @cached_property
    def passes(self) -> tuple[bool, bool] | None:
        """As found, and as left. None if there is no tolerance."""
        judged = [(self.errors(one), one.tolerance) for one in self.used if one.tolerance is not None]
        found, left = (all(abs(errors[n]) <= limit for errors, limit in judged) for n in (0, 1))
        return (found, left) if judged else None


def to_json(item: object) -> Any:
    kind: Any = type(item)
    return _adapter(kind).dump_python(item, mode="json")


def from_json(kind: type[T], data: Any) -> T:
    """For a record, or another of the files that share its format number."""
    version = data.get("format") if isinstance(data, dict) else None
    if not isinstance(version, int):
        raise CalibrationError('it has no "format" number')
    if version > FORMAT_VERSION:
        raise CalibrationError(f"it is of format {version}, which needs a newer thermorig")
    try:
        item: T = _adapter(cast(Any, kind)).validate_python(data)
    except ValidationError as error:
        first = error.errors()[0]
        raise CalibrationError(f"{'.'.join(map(str, first['loc']))}: {first['msg']}".lstrip(": ")) from error
    return item


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)
