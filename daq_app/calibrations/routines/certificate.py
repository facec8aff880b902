"""Records as certificates, and a table's fit as a report."""

import math
from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path

from calibration.least_squares import Fit
from calibration.record import Level, Record
from daq_app import words
from daq_app.analysis.blocks import KeyValues, Notice, Paragraph, Table
from daq_app.calibrations.doubts import range_text
from daq_app.calibrations.routines import summary
from daq_app.calibrations.routines.kinds import kind_of
from daq_app.calibrations.routines.sheet_fit import TableFit
from daq_app.reports import document as doc
from daq_app.reports.writer import write_document
from daq_app.version import __version__

History = Sequence[Record]  # of one sensor, oldest first; the last is the one that is certified

_FOOTER = f"thermorig {__version__}. An in-house calibration, not that of an accredited laboratory."
_LEGEND = (
    "An error is the value minus the reference: as found, with the correction that was in force before; as "
    "left, with this one. U is the expanded uncertainty (k = 2) of a corrected value. The verdict compares "
    "errors with the tolerance, and leaves U out."
)


def write_certificates(histories: Sequence[History], out: Path) -> None:
    """Several go into one file, after a list of them all. Each begins a page, to be filed with its sensor."""
    records = [history[-1] for history in histories]
    blocks: list[doc.Block] = []
    if len(records) > 1:
        rows = [[one.sensor_id, one.channel, str(one.expires), summary.verdict(one)] for one in records]
        blocks.append(Table(("Sensor", "Channel", "Expires", "Verdict"), rows))
    for history in histories:
        blocks += [
            doc.Heading(f"Sensor {history[-1].sensor_id}", new_page=len(records) > 1),
            *_certificate(history),
        ]
    title = "Calibration certificates" if len(records) > 1 else "Calibration certificate"
    mark = "SIMULATED" if any(one.simulated_seed is not None for one in records) else ""
    write_document(doc.Document(title, blocks, mark=mark, footer=_FOOTER), out)


def write_fit(fitted: TableFit, out: Path) -> None:
    fit = fitted.fit
    coefficients, uncertainties = fit.reference_polynomial()
    blocks: list[doc.Block] = [
        *(Notice(text, "warning") for text in fitted.warnings),
        Paragraph(f"{fitted.reference.label} as a polynomial in {fitted.reading.label}."),
        _coefficients(coefficients, uncertainties),
        Paragraph(scatter_text(fit)),
        _residuals(
            fitted.reading.label, fitted.levels, lambda x: x + fit.correction(x), fit.u, fitted.reference.unit
        ),
        Paragraph(" ".join(fitted.table.notes), small=True),
    ]
    write_document(doc.Document("Calibration fit", blocks, fitted.table.source, footer=_FOOTER), out)


def scatter_text(fit: Fit) -> str:
    if fit.residual_sd is None:
        return "There are as many terms as levels, so the uncertainty comes from the levels' own."
    freedom = words.count(fit.degrees_of_freedom, "degree")
    return f"The residuals' standard deviation is {fit.residual_sd:.3g}, with {freedom} of freedom."


def _certificate(history: History) -> list[doc.Block]:
    record = history[-1]
    unit, reference = record.unit, record.reference
    reference_u = [summary.difference(reference.u, unit, signed=False)] if reference.u else []
    if reference.relative_u:
        reference_u.append(f"{100 * reference.relative_u:.2g} % of the value")
    expired = Notice(f"This calibration EXPIRED on {record.expires}.", "bad")
    doubtful = record.passes is None or any(level.outlier for level in record.used)
    failed = record.passes is not None and not record.passes[1]
    blocks: list[doc.Block] = [
        Notice(f"{summary.verdict(record)}.", "bad" if failed else "warning" if doubtful else "good"),
        *([expired] if record.expires < date.today() else []),
        *(Notice(note, "warning") for note in record.notes),
        KeyValues(
            [
                ("Sensor", f"{record.sensor_id} ({record.sensor.get('sensor')}), on {record.channel}"),
                ("Method", kind_of(record.routine).title),
                ("Date", f"{record.made:%Y-%m-%d %H:%M %z}"),
                ("Expires", str(record.expires)),
                ("Operator", record.operator or words.MISSING),
                ("Reference", reference.name),
                ("Its standard uncertainty", " + ".join(reference_u) or "not known"),
                ("Range", range_text(record)),
                ("Readings are in", ", ".join(record.evidence) or words.MISSING),
            ]
        ),
        _levels(record),
        Paragraph(_LEGEND, small=True),
        _residuals(
            record.sensor_id, record.levels, record.correct, lambda x: record.u(record.correct(x)), unit
        ),
    ]
    if fit := record.fit:
        blocks += [
            doc.Heading(f"The correction of {record.sensor_id}", 2),
            Paragraph(
                f"Add to the reading a polynomial in (reading − {fit.centre:.8g}). {scatter_text(fit)}"
            ),
            _coefficients(fit.coefficients, fit.uncertainties, fit.covariance),
        ]
    if len(history) > 1:
        blocks += [
            doc.Heading(f"The history of {record.sensor_id}", 2),
            Table(summary.HISTORY_HEADINGS, summary.history_rows(history)),
        ]
    return blocks


def _levels(record: Record) -> Table:
    # Enough places to show the uncertainty to three digits, the same all down the table.
    decimals = min(max(2 - math.floor(math.log10(summary.expanded_u(record) or 1e-3)), 0), 9)
    decimals = 3 if record.unit == "degC" else decimals

    def plain(value: float) -> str:
        return f"{value:z.{decimals}f}"

    rows = [
        [
            str(level.number),
            *map(plain, (level.reference, level.reading, *record.errors(level))),
            words.MISSING if level.tolerance is None else plain(level.tolerance),
            plain(2 * record.u(level.reference)),
            summary.level_remark(record, level),
        ]
        for level in record.levels
    ]
    return Table(
        ("Level", "Reference", "Reading", "Error as found", "Error as left", "Tolerance ±", "U", "Remark"),
        rows,
        numeric=range(7),
        muted=[n for n, level in enumerate(record.levels) if level.excluded],
        caption=f"The levels of {record.sensor_id}, in {words.unit_symbol(record.unit)}",
    )


def _coefficients(
    values: Sequence[float], uncertainties: Sequence[float], covariance: Sequence[Sequence[float]] = ()
) -> Table:
    def cell(n: int, k: int) -> str:
        rounding = abs(covariance[n][k]) < 1e-9 * uncertainties[n] * uncertainties[k]
        return "0" if rounding else f"{covariance[n][k]:.3g}"

    rows = [
        [str(n), f"{value:.8g}", f"{uncertainties[n]:.2g}", *(cell(n, k) for k in range(len(covariance)))]
        for n, value in enumerate(values)
    ]
    headings = ["Power", "Coefficient", "Standard uncertainty"]
    headings += [f"Covariance with {n}" for n in range(len(covariance))]
    return Table(headings, rows, numeric=range(len(headings)))


def _residuals(
    name: str,
    levels: Sequence[Level],
    correct: Callable[[float], float],
    u: Callable[[float], float],
    unit: str,
) -> doc.Picture:
    figure = doc.new_figure(2.2)
    axes = figure.add_subplot()
    plot = summary.residual_plot(levels, correct, u)
    axes.fill_between(plot.band_x, [-one for one in plot.band], plot.band, color="#dbe7f5", label="± U")
    axes.axhline(0, color="#666666", linewidth=0.8)
    for label, marker, colour in (
        ("levels", "o", "#0072b2"),
        ("outlier?", "D", "#d55e00"),
        ("left out", "x", "k"),
    ):
        if points := plot.points[label]:
            axes.plot(*zip(*points, strict=True), marker, color=colour, label=label)
    in_unit = [f" ({words.unit_symbol(one)})" if unit else "" for one in (unit, words.difference_unit(unit))]
    axes.set(xlabel=f"Reference{in_unit[0]}", ylabel=f"Error as left{in_unit[1]}")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return doc.Picture(figure, f"{name}: what is left after the correction, and its expanded uncertainty.")
