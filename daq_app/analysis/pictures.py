"""What an experiment offers the window and the reports, as plain data. Nothing here draws."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from daq_app.analysis.results import Values

Style = Literal["points", "line", "bars"]
Source = Literal["measured", "fit", "theory", "published"]


@dataclass(frozen=True)
class Series:
    label: str
    x: Sequence[float]
    y: Sequence[float]  # all finite, like x
    style: Style = "points"
    source: Source = "measured"
    group: str = ""  # series of one group, such as a fin's readings and their fit, share a colour


@dataclass(frozen=True)
class Picture:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]  # none is empty
    categories: Sequence[str] = ()  # if there are any, they name x = 0, 1, 2 and so on
    logarithmic: bool = False  # both axes


class Comparison(NamedTuple):
    """The names of two values in the same unit. A theory is named after its measurement: NAME_theory."""

    measured: str
    theory: str


class Published(NamedTuple):
    """A table of a study's figures, for reference only."""

    title: str
    credit: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""


def series(
    label: str,
    pairs: Iterable[tuple[float | None, float | None]],
    style: Style = "points",
    source: Source = "measured",
    group: str = "",
) -> Series:
    """Without the pairs that lack a value."""
    known = [(x, y) for x, y in pairs if x is not None and y is not None]
    return Series(label, [x for x, _ in known], [y for _, y in known], style, source, group)


def across(points: Iterable[Values], x: str, y: str, label: str, source: Source = "measured") -> Series:
    """One value against another, over several points."""
    return series(label, ((point.get(x), point.get(y)) for point in points), source=source)


def drawn(
    title: str,
    x_label: str,
    y_label: str,
    content: Iterable[Series],
    categories: Sequence[str] = (),
    logarithmic: bool = False,
) -> list[Picture]:
    """The picture, or none if there is nothing of this rig's own to show."""
    filled = [one for one in content if one.x]
    if all(one.source == "published" for one in filled):
        return []
    return [Picture(title, x_label, y_label, filled, categories, logarithmic)]


def bars(title: str, y_label: str, values: Values, labels: dict[str, str]) -> list[Picture]:
    """A bar for each of the results that `labels` names."""
    heights = series(title, enumerate(map(values.get, labels)), "bars")
    return drawn(title, "", y_label, [heights], list(labels.values()))


def evenly(low: float, high: float, count: int = 26) -> list[float]:
    return [low + (high - low) * step / (count - 1) for step in range(count)]
