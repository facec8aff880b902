"""Judging a regulator's measured curve."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from calibration.least_squares import CalibrationError
from calibration.record import Level
from daq_app import words
from daq_app.rig.model import Output

_NOISE = 0.02  # of the measured span
_MOST_CORRECTION = 0.3  # of the output's range; more would change what its plans and limits mean


def judge(output: Output, levels: Sequence[Level]) -> tuple[float, bool, list[str]]:
    """The uncertainty between its levels, whether it is to be applied, and remarks."""
    levels = sorted(levels, key=lambda level: level.reading)
    asked, measured = np.array([(level.reading, level.reference) for level in levels]).T
    if measured[-1] - measured[0] < 0.1 * (asked[-1] - asked[0]):
        raise CalibrationError(
            "the meter does not rise with the output. Check that it is across the load, the right way round, "
            "and that the regulator has power."
        )
    noise = _NOISE * float(np.ptp(measured))
    for before, after in pairwise(levels):
        if after.reference < before.reference - noise:
            raise CalibrationError(
                f"the meter read less at level {after.number} than at level {before.number}. "
                "Leave out the one that is wrong, or sweep again."
            )
    corrections = measured - asked
    # A line past a level misses by about four times what one between neighbours does.
    misses = [
        abs(corrections[n] - np.interp(asked[n], asked[[n - 1, n + 1]], corrections[[n - 1, n + 1]]))
        for n in range(1, len(levels) - 1)
    ]
    u = math.hypot(max(misses) / 4 / math.sqrt(3), max(level.u for level in levels))

    remarks = ["The curve goes through its levels, so its as-left errors check nothing."]
    if abs(asked[0] - output.safe) < noise and abs(corrections[0]) > noise:
        remarks.append(
            f"At its safe setting the load still gets {words.quantity(measured[0], output.unit)}. "
            "Have the regulator checked before the rig is left alone."
        )
    applies = bool(np.abs(corrections).max() <= _MOST_CORRECTION * (output.high - output.low))
    if not applies:
        rising = [n for n in range(len(levels)) if n == 0 or measured[n] > measured[:n].max() + noise / 10]
        pairs = ", ".join(
            f'["{output.regulator.uncalibrated.command(min(max(asked[n], output.low), output.high)):.4g} '
            f'{output.terminal.unit}", "{measured[n]:.4g} {output.unit}"]'
            for n in rising
        )
        remarks.append(
            f"This is too far from the rig file to be applied by itself. Under [outputs.{output.name}], write "
            f'regulator = "table" and points = [{pairs}], and give "range", "safe" and the plans in those terms.'
        )
    return u, applies, remarks
