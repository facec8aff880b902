"""What every study is: a function from the points in use to plots, tables and text, as plain data."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from daq_app.analysis.blocks import KeyValues, Notice, Paragraph, Table
from daq_app.analysis.plots import Plot
from daq_app.analysis.samples import Sample

Finding = Plot | Table | KeyValues | Paragraph | Notice

INTERVALS = (
    "Brackets hold 95 % confidence intervals, from the scatter alone, without errors that all points share."
)


class Study(NamedTuple):
    title: str
    find: Callable[[Sequence[Sample]], list[Finding]]  # gives nothing if the points do not allow it
    needs: str
    replaces: str = ""  # the title of an experiment's picture that shows the same without a fit
