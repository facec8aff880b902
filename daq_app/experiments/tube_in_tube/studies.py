"""The tube-in-tube exchanger: a Wilson plot, and the fractal tube against the square one."""

import math
from collections.abc import Sequence
from contextlib import suppress
from statistics import fmean

from daq_app import words
from daq_app.analysis import notation, point_groups, statistics
from daq_app.analysis.blocks import KeyValues, Notice, Paragraph, Table
from daq_app.analysis.plots import (
    BARS_NOTE,
    Mark,
    Panel,
    Plot,
    Points,
    between,
    fitted,
)
from daq_app.analysis.properties import water
from daq_app.analysis.results import NoResultError
from daq_app.analysis.samples import DESIGN, Sample, measured_by, with_positive
from daq_app.analysis.statistics import Interval, TooFewPointsError, Uncertain
from daq_app.analysis.study import INTERVALS, Finding, Study
from daq_app.experiments.tube_in_tube.model import TubeInTube
from daq_app.experiments.tube_in_tube.theory import WILSON_EXPONENT, Wilson, wilson

_LEAST_RE_SPAN = 1.2
_TURBULENT_RE = 1e4
_STEEPER_EXPONENT = 0.9  # about that of Gnielinski's correlation for water, near Re 10⁴
_COOLED_PRANDTL_EXPONENT = 0.3
_SIDES = ("inner", "annulus")


def _series(samples: Sequence[Sample]) -> dict[str, list[Sample]]:
    """The points at each outer flow over which the inner flow was varied."""
    outer = next(
        (name for name in ("flow_cold", "Re_annulus") if with_positive(samples, name) == [*samples]), None
    )
    named = {}
    for level in point_groups.levels(samples, outer) if outer else [[*samples]]:
        reynolds = [sample["Re_inner"] for sample in level]
        if max(reynolds) >= _LEAST_RE_SPAN * min(reynolds):
            held = outer and words.quantity(fmean(one[outer] for one in level), level[0].source.units[outer])
            named[f"{outer} {held}" if outer else "Outer flow not given, and taken as constant"] = level
    return named


def _wilson(samples: Sequence[Sample]) -> list[Finding]:
    findings: list[Finding] = []
    for family, members in point_groups.families(with_positive(samples, "Re_inner", "UA")).items():
        if series := _series(members):
            with suppress(TooFewPointsError):
                findings += _wilson_plot(family, series)
    note = (
        f"{INTERVALS} The plot takes the inner film to go as Re^0.8 and the rest to be constant along each line; "
        "neither is quite so, which can put the inner film out by 10 to 20 %."
    )
    return findings and [*findings, Paragraph(note, small=True)]


def _wilson_plot(family: str, series: dict[str, list[Sample]]) -> list[Finding]:
    readings = [[(one["Re_inner"], one["UA"]) for one in own] for own in series.values()]
    fit, steeper = wilson(readings), wilson(readings, _STEEPER_EXPONENT)
    marks: list[Mark] = []
    rests = []
    for number, (label, members) in enumerate(series.items()):
        x = [1000 * sample["Re_inner"] ** -WILSON_EXPONENT for sample in members]
        y = [statistics.quotient(Uncertain(1000, 0), one) for one in measured_by(members, "UA")]
        marks.append(Points(label, x, y, number))

        def line(x: float, number: int = number) -> Interval:
            reynolds = (x / 1000) ** (-1 / WILSON_EXPONENT) if x else math.inf
            return Interval(*(1000 * one for one in fit.resistance(number, reynolds)))

        marks.append(fitted("", between(0, max(x)), line, number))
        rests.append(f"{notation.interval(fit.resistance(number), 1000)} K/kW; {label}")
    panel = Panel("1000 · Re_inner^−0.8", "1/UA (K/kW)", marks, family, from_zero=True)
    used = [sample for members in series.values() for sample in members]
    pairs = [
        ("Slope", f"{notation.interval(fit.slope)} K/W, from {len(used)} points"),
        ("Wall and annulus", "\n".join(rests)),
        *_inner_film(used, fit, steeper),
    ]
    doubts = []
    if fit.slope.low <= 0 or any(fit.resistance(number).high < 0 for number in range(len(series))):
        doubts.append(
            "A slope or a resistance is not surely above zero, so these points do not separate the films."
        )
    if (slowest := min(sample["Re_inner"] for sample in used)) < _TURBULENT_RE:
        doubts.append(
            f"Re_inner goes down to {slowest:.0f}. Below 10,000 the exponent 0.8 is only a rough guide."
        )
    return [
        Plot([panel], f"Each line meets the axis at the resistance of the wall and the annulus. {BARS_NOTE}"),
        KeyValues(pairs),
        *(Notice(doubt, "warning") for doubt in doubts),
    ]


def _inner_film(samples: Sequence[Sample], fit: Wilson, steeper: Wilson) -> list[tuple[str, str]]:
    """At the middle point. It takes the tube's dimensions to get from hA to h, and so a run."""
    middle = sorted(samples, key=lambda sample: sample["Re_inner"])[len(samples) // 2]
    reynolds, tube = middle["Re_inner"], middle.experiment
    if (conductance := fit.inner_conductance(reynolds)) is None:
        return []
    pairs = [(f"Inner hA at Re {reynolds:.0f}", f"{notation.interval(conductance)} W/K")]
    if other := steeper.inner_conductance(reynolds):
        pairs.append((f"If the exponent is {_STEEPER_EXPONENT}", f"{notation.interval(other)} W/K"))
    if isinstance(tube, TubeInTube):
        per_area = 1 / (tube.cross_section.inner_perimeter * tube.length)
        theory = f"; theory gives {h:.0f}" if (h := middle.get("h_inner_theory")) else ""
        pairs.append(
            (f"Inner h at Re {reynolds:.0f}", f"{notation.interval(conductance, per_area)} W/m²K{theory}")
        )
        with suppress(KeyError, NoResultError):
            fluid = water(fmean(middle[end] for end in ("T_hot_in", "T_hot_out")))
            groups = reynolds**WILSON_EXPONENT * fluid.prandtl**_COOLED_PRANDTL_EXPONENT
            scale = per_area * tube.cross_section.inner_diameter / fluid.conductivity / groups
            pairs.append(
                (
                    "C in Nu = C·Re^0.8·Pr^0.3",
                    f"{notation.interval(conductance, scale)}; Dittus-Boelter has 0.023",
                )
            )
    return pairs


def _pumping(sample: Sample, suffix: str) -> Uncertain | None:
    """Of both streams."""
    parts = [found for side in _SIDES if (found := sample.measured(f"pumping_{side}{suffix}"))]
    whole = sample.measured(f"pumping_power{suffix}")
    if len(parts) == len(_SIDES):
        known = [one.u for one in parts if one.u is not None]
        whole = Uncertain(
            sum(one.value for one in parts), math.hypot(*known) if len(known) == len(parts) else None
        )
    return whole if whole and whole.value > 0 else None


def _figures(samples: Sequence[Sample], suffix: str) -> dict[str, Uncertain]:
    heat, dense = (measured_by(with_positive(samples, name), name) for name in ("q_mean", "q_per_volume"))
    pumping = [found for sample in samples if (found := _pumping(sample, suffix))]
    listed = {"Heat": heat, "Heat per volume": dense, "Pumping power": pumping}
    figures = {name: statistics.mean_of(found) for name, found in listed.items() if found}
    if heat and pumping:
        figures["Heat per pumping power"] = statistics.quotient(figures["Heat"], figures["Pumping power"])
    return figures


def _fractal(samples: Sequence[Sample]) -> list[Finding]:
    tubes = [
        one for one in samples if "iteration" in one.settings and (one.get("q_mean", "q_per_volume") or 0) > 0
    ]
    families = point_groups.families(tubes)
    square = {name: own for name, own in families.items() if own[0].settings["iteration"] == 0}
    folded = {name: own for name, own in families.items() if name not in square}
    if not (square and folded):
        return []
    findings = [one for name, own in folded.items() for one in _gains(name, own, square)]
    marks = []
    heat = (
        "q_per_volume" if all(with_positive(own, "q_per_volume") for own in families.values()) else "q_mean"
    )
    for number, (family, members) in enumerate(families.items()):
        suffix = _pumping_suffix(members)
        if pairs := [
            (one, power) for one in with_positive(members, heat) if (power := _pumping(one, suffix))
        ]:
            y = measured_by((sample for sample, _ in pairs), heat)
            label = f"{family}, pumping from theory" if suffix else family
            x = [power.value for _, power in pairs]
            marks.append(Points(label, x, y, number, "hollow" if suffix else "solid"))
    if not marks:
        lack = "Heat against pumping power needs pumping_power, or pumping_inner and pumping_annulus."
        return findings and [*findings, Paragraph(lack)]
    y_label = "Heat per volume (W/m³)" if heat != "q_mean" else "Heat (W)"
    panel = Panel("Pumping power, both streams (W)", y_label, marks, logarithmic=True)
    return [
        Plot([panel], f"Higher is more heat for the same pumping power. {BARS_NOTE}"),
        *(findings or [Paragraph("The gains need points of both tubes at the same flows and inlets.")]),
    ]


def _pumping_suffix(samples: Sequence[Sample]) -> str:
    return "" if any(_pumping(sample, "") for sample in samples) else "_theory"


def _gains(family: str, folded: Sequence[Sample], squares: dict[str, list[Sample]]) -> list[Finding]:
    """Against a square tube of its own sort if there is one: calculated with calculated, measured with measured."""
    own = folded[0].source

    def likeness(name: str) -> tuple[bool, bool]:
        other = squares[name][0].source
        return other is own, (bool(other.run), other.simulated) == (bool(own.run), own.simulated)

    reference = max(squares, key=likeness)
    suffix = _pumping_suffix(folded) or _pumping_suffix(squares[reference])
    gains = []
    for place in point_groups.clustered(folded, point_groups.same_operating_point):
        met = [one for one in squares[reference] if point_groups.same_operating_point(place[0], one)]
        ours, theirs = _figures(place, suffix), _figures(met, suffix)
        if ratios := {name: statistics.quotient(ours[name], theirs[name]) for name in ours if name in theirs}:
            gains.append((point_groups.operating_point_text(place[0], [DESIGN, *place[0].settings]), ratios))
    if not gains:
        return []
    names = list(dict.fromkeys(name for _, ratios in gains for name in ratios))
    rows = [[where, *(notation.uncertain(ratios.get(name)) for name in names)] for where, ratios in gains]
    if len(rows) > 1:
        rows.append(
            ["Mean", *(f"{fmean(one[name].value for _, one in gains if name in one):.2f}" for name in names)]
        )
    note = "Each figure is the fractal tube's over the square one's, with their errors taken as independent."
    if suffix and "Pumping power" in names:
        note += " The pumping power is from theory: measuring it takes dp_inner and dp_annulus on both tubes."
    return [
        Table(["At", *names], rows, range(1, len(names) + 1), caption=f"{family}, over {reference}"),
        Paragraph(note, small=True),
    ]


STUDIES = (
    Study(
        "Wilson plot",
        _wilson,
        "Three or more points with UA and Re_inner at one cold flow, the hot flow varied by 20 % or more.",
    ),
    Study(
        "Fractal against square tube",
        _fractal,
        "q_mean from a square tube (iteration 0) and from a fractal one, at the same flows and inlet temperatures.",
    ),
)
