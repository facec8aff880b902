"""The heat sink: what perforating a fin gains, and what copper gains over aluminium."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import permutations
from typing import NamedTuple

from daq_app import words
from daq_app.analysis import notation, point_groups, statistics
from daq_app.analysis.blocks import Notice, Paragraph, Table
from daq_app.analysis.plots import (
    BARS_NOTE,
    Panel,
    Plot,
    Points,
    aside,
)
from daq_app.analysis.samples import Sample
from daq_app.analysis.statistics import Uncertain
from daq_app.analysis.study import Finding, Study
from daq_app.experiments.fin_heatsink.model import FinHeatsink

_USUAL = FinHeatsink()
_METALS = {"copper": (350, 410), "aluminium": (120, 240)}  # W/mK, alloys included
_FIGURES = {"h": "h", "q": "Heat loss"}
_MOST_CHARTED = 8


class _Fin(NamedTuple):
    conductivity: float
    holes: int

    @property
    def metal(self) -> str:
        known = (name for name, (low, high) in _METALS.items() if low <= self.conductivity <= high)
        return next(known, f"{self.conductivity:g} W/mK")

    @property
    def form(self) -> str:
        return f"{self.holes:g} holes" if self.holes else "solid"


class _Gain(NamedTuple):
    where: str
    pair: str
    figures: dict[str, Uncertain]


Pairing = Callable[
    [_Fin, _Fin], str | None
]  # a name for the pair, if the first is to be held against the second


def _perforated(one: _Fin, other: _Fin) -> str | None:
    paired = one.holes and not other.holes and one.conductivity == other.conductivity
    return f"{one.metal}, {one.form}" if paired else None


def _copper(one: _Fin, other: _Fin) -> str | None:
    return one.form if (one.metal, other.metal, one.holes) == ("copper", "aluminium", other.holes) else None


def _fins(sample: Sample) -> Iterator[tuple[_Fin, str]]:
    for name, usual in _USUAL.each_fin.items():
        if sample.get(f"{name}_h", f"{name}_q"):
            conductivity = sample.settings.get(f"{name}_conductivity", usual.conductivity)
            yield _Fin(conductivity, sample.settings.get(f"{name}_holes", usual.holes)), name


def _gains(samples: Sequence[Sample], pairing: Pairing) -> list[_Gain]:
    """At each operating point, with repeats averaged."""
    found = []
    for place in point_groups.clustered(samples, point_groups.same_operating_point):
        readings: dict[_Fin, dict[str, list[Uncertain]]] = {}
        for sample in place:
            for fin, name in _fins(sample):
                for figure in _FIGURES:
                    if (value := sample.measured(f"{name}_{figure}")) and value.value > 0:
                        readings.setdefault(fin, {}).setdefault(figure, []).append(value)
        where = point_groups.operating_point_text(place[0], place[0].settings) or f"point {place[0].number}"
        for one, other in permutations(readings, 2):
            if pair := pairing(one, other):
                figures = {
                    figure: statistics.per_cent_over(
                        *(statistics.mean_of(readings[fin][figure]) for fin in (one, other))
                    )
                    for figure in _FIGURES
                    if figure in readings[one] and figure in readings[other]
                }
                if figures:
                    found.append(_Gain(where, pair, figures))
    return found


def _compare(pairing: Pairing, over: str, samples: Sequence[Sample]) -> list[Finding]:
    finned = [sample for sample in samples if any(_fins(sample))]
    found = {
        family: own
        for family, members in point_groups.families(finned).items()
        if (own := _gains(members, pairing))
    }
    if not found:  # each fin may have had a run to itself
        for members in point_groups.grouped(finned, lambda one: (one.source.simulated, bool(one.source.run))):
            names = words.listing([*dict.fromkeys(sample.source.title for sample in members)], 3)
            found |= {names: own} if (own := _gains(members, pairing)) else {}
    findings = [one for family, own in found.items() for one in _shown(family, own, over)]
    unsaid = dict.fromkeys(
        sample.source.name
        for sample in finned
        for _, name in _fins(sample)
        if not {f"{name}_holes", f"{name}_conductivity"} <= sample.settings.keys()
    )
    warnings = [
        Notice(
            f"{name} does not say what each fin is, so fins 1 and 2 are taken as aluminium, 3 and 4 as copper, and "
            '2 and 4 as perforated. To say otherwise, add columns such as "fin1_holes" and "fin1_conductivity (W/mK)".',
            "warning",
        )
        for name in unsaid
    ]
    note = Paragraph(
        "The two fins' errors are taken as independent. Those that they share make u too large.", small=True
    )
    return findings and [*findings, *warnings, note]


def _shown(family: str, found: Sequence[_Gain], over: str) -> list[Finding]:
    figures = [figure for figure in _FIGURES if any(figure in gain.figures for gain in found)]
    places = list(dict.fromkeys(gain.where for gain in found))
    pairs = list(dict.fromkeys(gain.pair for gain in found))
    named = len(places) <= _MOST_CHARTED // len(figures)
    x_label = "Operating point" if named else "Operating point, in the table's order"
    panels = []
    for figure in figures:
        marks = []
        for number, pair in enumerate(pairs):
            own = [gain for gain in found if gain.pair == pair and figure in gain.figures]
            x = [places.index(gain.where) + aside(number, len(pairs)) for gain in own]
            if own:
                marks.append(Points(pair.capitalize(), x, [gain.figures[figure] for gain in own], number))
        y_label = f"{_FIGURES[figure]}, over {over} (%)"
        panels.append(Panel(x_label, y_label, marks, categories=places if named else (), zero_line=True))
    rows = [
        [
            gain.where,
            gain.pair,
            *(
                notation.signed(gain.figures[one]) if one in gain.figures else words.MISSING
                for one in figures
            ),
        ]
        for gain in found
    ]
    headings = ["At", "Fins", *(f"{_FIGURES[figure]}, over {over} (%)" for figure in figures)]
    findings: list[Finding] = [
        Plot(panels, f"The gain over the {over} fin, in {family}. {BARS_NOTE}", height_inches=2.4),
        Table(headings, rows, range(2, len(headings)), caption=family),
    ]
    for figure in figures:
        own_figures = [gain.figures[figure] for gain in found if figure in gain.figures]
        if all(abs(one.value) < 2 * (one.u or 0) for one in own_figures):
            findings.append(
                Notice(f"{_FIGURES[figure]}: every gain is within 2u of zero, so none is established.")
            )
    return findings


STUDIES = (
    Study(
        "Perforated against solid fins",
        partial(_compare, _perforated, "solid"),
        "h or q of a perforated and a solid fin of one metal, at the same heater setting.",
    ),
    Study(
        "Copper against aluminium fins",
        partial(_compare, _copper, "aluminium"),
        "h or q of a copper and an aluminium fin with the same holes, at the same heater setting.",
    ),
)
