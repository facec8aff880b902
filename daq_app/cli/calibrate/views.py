"""Fits, results and histories in the terminal."""

from collections.abc import Sequence
from pathlib import Path

from calibration.record import Record, to_json
from calibration.store import read_file
from daq_app import words
from daq_app.calibrations.in_use import as_bad_input, calibration_state, store_of
from daq_app.calibrations.routines import summary
from daq_app.calibrations.routines.certificate import scatter_text, write_certificates, write_fit
from daq_app.calibrations.routines.evaluation import Evaluation, save
from daq_app.calibrations.routines.setup import Request
from daq_app.calibrations.routines.sheet_fit import TableFit, as_evaluation
from daq_app.cli.output import console, print_json, say, table
from daq_app.errors import BadInputError
from daq_app.rig.load import load_rig


def print_evaluation(evaluation: Evaluation, as_json: bool) -> None:
    _print_table(summary.RESULT_HEADINGS, summary.result_rows(evaluation), as_json)
    say("The errors are the largest at any level.", stderr=as_json)
    for remark in summary.remarks(evaluation):
        say(remark, "yellow", stderr=as_json)


def print_saved(evaluation: Evaluation, paths: Sequence[Path], as_json: bool) -> None:
    if as_json:
        records = {name: to_json(record) for name, record in evaluation.records.items()}
        print_json({"records": records, "refused": evaluation.refused, "saved": list(map(str, paths))})
    elif paths:
        say(f"Saved {words.count(len(paths), 'record')} in {paths[0].parents[1]}", "green")
        if any(record.applies for record in evaluation.records.values()):
            say(
                "Runs use them from now on. For an earlier run: thermorig reanalyse RUN --recalibrate --out NEW.h5"
            )


def present_fit(fitted: TableFit, out: Path | None, rig: str, request: Request, as_json: bool) -> None:
    if bool(rig) != bool(request.channels):
        raise BadInputError("To save the fit as a record, give both --rig and --channel.")
    evaluation = as_evaluation(fitted, load_rig(rig), request) if rig else None
    for name, why in evaluation.refused.items() if evaluation else ():
        raise BadInputError(f"{fitted.table.source}, for {name}: {why}")
    if out:
        write_fit(fitted, out)
    paths = save(evaluation) if evaluation else []
    for note in fitted.table.notes:
        if note not in fitted.warnings:
            say(note, stderr=as_json)
    coefficients, uncertainties = fitted.fit.reference_polynomial()
    if as_json:
        print_json({"coefficients": coefficients, "u": uncertainties, "residual_sd": fitted.fit.residual_sd})
    else:
        points = words.count(sum(not level.excluded for level in fitted.levels), "point")
        say(f"{fitted.reference.label} as a polynomial in {fitted.reading.label}, from {points}:", "bold")
        rows = [[str(n), f"{value:.9g}", f"{uncertainties[n]:.2g}"] for n, value in enumerate(coefficients)]
        _print_table(("Power", "Coefficient", "Standard uncertainty"), rows, False)
        say(scatter_text(fitted.fit))
    for warning in fitted.warnings:
        say(warning, "yellow", stderr=True)
    for path in filter(None, [out, *paths]):
        say(f"Saved {path}", stderr=as_json)


def print_history(rig_name: str, names: Sequence[str], simulated: bool, seed: int, as_json: bool) -> None:
    rig = load_rig(rig_name)
    histories, states = (
        summary.histories(rig, simulated, seed, names),
        calibration_state(rig, simulated, seed),
    )
    if as_json:
        channels = {
            name: {
                "state": states.get(name),
                "records": [to_json(record) for record in history],
                "drift": [one._asdict() if one else None for one in summary.drifts(history)],
            }
            for name, history in histories.items()
        }
        print_json({"channels": channels})
        return
    for name, history in histories.items():
        sensor = f" (sensor {history[-1].sensor_id})" if history else ""
        say(f"{name}{sensor}: {states.get(name, 'for the rig file')}", "bold" if history else "")
        if history:
            _print_table(summary.HISTORY_HEADINGS, summary.history_rows(history), False)
            say("")
    say(f"Records are kept in {store_of(rig, simulated, seed).folder}")


def certify(source: str, names: Sequence[str], simulated: bool, seed: int, out: Path) -> None:
    if source.lower().endswith(".json"):
        with as_bad_input():
            histories = [[read_file(Record, Path(source))]]
    else:
        histories = list(filter(None, summary.histories(load_rig(source), simulated, seed, names).values()))
    if not histories:
        raise BadInputError(
            f"{source}: {words.listing(names) or 'none of its sensors'} has {'no' if names else 'a'} calibration. "
            "Calibrate first, or add --sim and --seed for one that was simulated."
        )
    write_certificates(histories, out)
    say(f"Saved {words.count(len(histories), 'certificate')} to {out}")


def _print_table(headings: Sequence[str], rows: Sequence[Sequence[str]], stderr: bool) -> None:
    made = table(*headings)
    for row in rows:
        made.add_row(*row)
    console(stderr=stderr).print(made)
