"""What goes into a report, and in which order."""

from collections.abc import Sequence
from datetime import UTC, datetime

from daq_app import words
from daq_app.analysis.blocks import Notice
from daq_app.reports import comparison, history, point_results, setup, theory, time_plots, verdicts
from daq_app.reports.document import Block, Document, Heading
from daq_app.reports.source import Source
from daq_app.reports.studies import lay_out_studies
from daq_app.reports.traces import read_traces
from daq_app.version import __version__

_SIMULATED = "comes from a simulated rig. Its numbers are not measurements."


def compose(sources: Sequence[Source]) -> Document:
    simulated = [source.name for source in sources if source.simulated]
    mark = "SIMULATED" if len(simulated) == len(sources) else "PARTLY SIMULATED" if simulated else ""
    first = sources[0]
    if len(sources) == 1 and first.run:
        title, blocks = first.run.header.title, _one_run(first)
    else:
        title, blocks = "Comparison" if len(sources) > 1 else "Table of points", _several(sources)
    warning = [Notice(f"{name} {_SIMULATED}", "warning") for name in simulated]
    if len(simulated) > 1:
        warning = [Notice(f"Each of {words.listing(simulated, 12)} {_SIMULATED}", "warning")]
    names = words.listing([source.name for source in sources], 4)
    made = f"by thermorig {__version__} on {datetime.now(UTC):%Y-%m-%d at %H:%M} UTC"
    return Document(
        title,
        [Heading("Summary"), *warning, *blocks],
        subtitle=f"Report on {names}, written {made}",
        mark=mark,
        footer=f"{title}: {names}",
    )


def _one_run(source: Source) -> list[Block]:
    run = source.run
    assert run
    traces = read_traces(run, [column.name for column in time_plots.plotted_columns(source)])
    studies = lay_out_studies([source])
    return [
        *verdicts.verdicts(source),
        *verdicts.missing_readings(run, traces),
        setup.outline(source, traces),
        *point_results.main_results(source, "Main results"),
        *theory.own_pictures(source, studies.replaced),
        *setup.setup(source),
        *history.calibrations(source),
        *time_plots.time_plots(source, traces),
        *point_results.points(source),
        *point_results.balances(source),
        *theory.beside_theory(source, studies.replaced),
        *studies.blocks,
        *theory.published([source]),
        *history.events(run),
        *point_results.all_values(source),
        *setup.rig_file(run.header),
    ]


def _several(sources: Sequence[Source]) -> list[Block]:
    return [
        *verdicts.of_several(sources),
        *comparison.outline(sources),
        *comparison.side_by_side(sources),
        *lay_out_studies(sources).blocks,
        *theory.published(sources),
        *time_plots.overlays(sources),
        Heading("Points"),
        *(
            block
            for source in sources
            for block in (
                Heading(source.title, 2),
                *point_results.main_results(source),
                *point_results.flags(source),
                *comparison.how_it_was_read(source),
            )
        ),
    ]
