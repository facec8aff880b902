"""The experiment's own pictures, and theory and published figures beside the measurements."""

import math
from collections.abc import Collection, Sequence

from daq_app import words
from daq_app.analysis import notation
from daq_app.analysis.blocks import Paragraph, Table
from daq_app.analysis.plots import BARS_NOTE
from daq_app.analysis.results import Values
from daq_app.analysis.samples import Sample, measured_by, with_positive
from daq_app.reports.charts import Chart, draw, look
from daq_app.reports.document import Block, Heading
from daq_app.reports.inputs import experiment_at
from daq_app.reports.source import Source

_FEW_POINTS = 20


def own_pictures(source: Source, replaced: Collection[str]) -> list[Block]:
    """Of the last point in use or, failing that, of the last scan."""
    run = source.run
    if not (run and run.scan_count and source.rig):
        return []
    if source.usable:
        last = source.usable[-1]
        experiment, values, remark = last.experiment, last.values, f"at point {last.number}"
    else:
        names = [column.name for column in run.header.shown_columns]
        scan = run.block(names, run.scan_count - 1, run.scan_count)
        experiment = experiment_at(run, source.rig.experiment, float(scan.time_s[0]))
        values = Values((), dict(zip(names, scan.values[0].tolist(), strict=True)), {})
        remark = "at the last scan. It is not a point, and the rig may not have been settled"
    pictures = experiment.pictures(values) if experiment else []
    return [draw(picture, remark) for picture in pictures if picture.title not in replaced]


def beside_theory(source: Source, replaced: Collection[str]) -> list[Block]:
    """`replaced` holds the titles of the pictures that a study draws again, with its fits."""
    rig = source.rig
    if not (rig and rig.experiment and source.usable):
        return []
    pairs = {
        (measured, theory): samples
        for measured, theory in rig.experiment.comparisons(rig.measured)
        if (samples := [one for one in with_positive(source.usable, theory) if one.measured(measured)])
    }
    blocks: list[Block] = []
    if pairs:
        rows = [_row(source, *pair, samples) for pair, samples in pairs.items()]
        headings = ["Value", "Measured", "Theory", "Measured over theory (%)", "Points within 2u"]
        chart = Chart(
            len(pairs),
            across=3 if len(source.samples) <= _FEW_POINTS else 1,
            height_inches=1.9 if len(pairs) < 5 else 1.6,
        )
        for panel, ((measured, theory), samples) in enumerate(pairs.items()):
            places = [sample.number for sample in samples]
            chart.on(panel).points("Measured", places, measured_by(samples, measured), look(0))
            chart.points(
                "Theory",
                places,
                [one._replace(u=None) for one in measured_by(samples, theory)],
                look(1),
                True,
            )
            chart.counted(len(source.samples))
            chart.label("Point", notation.titled(measured, source.units[measured]))
        blocks += [
            Table(headings, rows, range(1, 5)),
            Paragraph(
                "Here u is the measurement's. A correlation is itself often 10 to 25 % out, so a larger "
                "difference need not be a fault of the rig.",
                small=True,
            ),
            chart.picture(f"Each point beside the theory for its own conditions. {BARS_NOTE}"),
        ]
    together = rig.experiment.study_pictures([sample.values for sample in source.usable])
    blocks += [draw(one, "over the points in use") for one in together if one.title not in replaced]
    return [Heading("Beside theory"), *blocks] if blocks else []


def published(sources: Sequence[Source]) -> list[Block]:
    blocks: list[Block] = []
    for model in dict.fromkeys(source.model for source in sources):
        for table in model.published:
            rows = [[text or words.MISSING for text in row] for row in table.rows]
            blocks.append(Table(table.columns, rows, caption=table.title))
            blocks.append(Paragraph(f"From {table.credit}. {table.note}".strip(), small=True))
    about = Paragraph("These are other people's results, on their own rigs. Nothing here is tuned to them.")
    return [Heading("Published values"), about, *blocks] if blocks else []


def _row(source: Source, measured: str, theory: str, samples: Sequence[Sample]) -> list[str]:
    unit, found = source.units[measured], measured_by(samples, measured)
    expected = [sample[theory] for sample in samples]
    over = [100 * (one.value / other - 1) for one, other in zip(found, expected, strict=True)]
    near = sum(
        math.isclose(one.value, other, abs_tol=2 * (one.u or 0))
        for one, other in zip(found, expected, strict=True)
    )
    return [
        notation.titled(measured, unit),
        notation.extent([one.value for one in found], unit),
        notation.extent(expected, unit),
        notation.per_cent_extent(over),
        f"{near} of {len(samples)}",
    ]
