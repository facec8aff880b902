"""The report that a plan asks for. It is written from the sealed run, so nothing here can harm that."""

from pathlib import Path
from typing import NamedTuple

from daq_app.error_log import unexpected
from daq_app.errors import BadInputError
from daq_app.reports import write_report
from daq_app.reports.request import Request, beside
from daq_app.rig.model import Rig
from daq_app.rig.steps import WriteReport, report_of
from sessions.records import RunFileError
from sessions.store import read_run


class Told(NamedTuple):
    text: str
    written: Path | None


def wanted_report(rig: Rig, run: Path) -> WriteReport | None:
    """That of the last plan to ask for one, however it ended: a trip needs a report most of all."""
    asking = {name: wanted for name, steps in rig.plans.items() if (wanted := report_of(steps))}
    if not asking:
        return None
    try:
        stored = read_run(run)
    except RunFileError:
        return None  # that has been told already
    begun = [event.data.get("plan") for event in stored.events if event.kind == "plan"]
    return next((asking[name] for name in reversed(begun) if name in asking and stored.sealed), None)


def write_wanted(wanted: WriteReport, run: Path) -> Told:
    """Never raises."""
    try:
        out = beside(run, f".{wanted.kind}")
        write_report([run], out, request=Request(appendix=wanted.appendix))
    except Exception as error:  # the run's own ending is what counts
        why = str(error) if isinstance(error, BadInputError | RunFileError) else unexpected(error)
        again = f'thermorig report "{run}" --out FILE.{wanted.kind}'
        return Told(
            f"The run is saved, but its report could not be written: {why} To try again: {again}", None
        )
    return Told(f"The report is in {out}", out)
