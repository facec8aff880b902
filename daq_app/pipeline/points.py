"""Making a point: the mean of a window of scans, with results, uncertainties and flags."""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from calibration.sensors.temperature import Thermocouple
from daq_app import words
from daq_app.analysis import balance
from daq_app.analysis.experiment import Experiment
from daq_app.analysis.results import Values
from daq_app.analysis.uncertainty import Accuracy, Estimate, propagate
from daq_app.calibrations import doubts
from daq_app.pipeline.level_change import earliest_change
from daq_app.pipeline.temperature_screen import LEAST_JUMP_K
from daq_app.pipeline.unsteadiness import Unsteadiness
from daq_app.rig.accuracy import junction_source, rated_errors, unknown_source
from daq_app.rig.defaults import default_flags
from daq_app.rig.model import Channel, Rig
from sessions.records import Measured, Scan

UNSETTLED = (
    "The rig was not settled while this point was taken"  # stored as a flag, and looked for in reports
)

_SPIKE_SIGMAS = 6.0
_NEIGHBOURS = 5
_ENOUGH_BEFORE_A_CHANGE = 0.75  # of a point's scans
_ROOM_DEGC = 25.0
_STILL = Unsteadiness()


def make(
    rig: Rig,
    experiment: Experiment | None,
    scans: Sequence[Scan],
    settled: bool,
    unsteadiness: Unsteadiness = _STILL,
) -> tuple[dict[str, Measured], list[str]]:
    """A point's values and flags."""
    changed = []
    change = None if unsteadiness.whole_period_s else earliest_change(rig, scans)  # a cycle may have steps
    if change and change.scan >= _ENOUGH_BEFORE_A_CHANGE * len(scans):
        late = words.count(len(scans) - change.scan, "scan")
        changed = [f"{change.text} at the end, so the point leaves out {late}"]
        scans = scans[: change.scan]
    elif change:
        changed, settled = [f"{change.text} during the point, which mixes the two"], False
    means, reasons, flags = average(rig, scans, unsteadiness)
    values, result_flags = work_out(rig, experiment, means, reasons, settled)
    unsettled = [] if settled else [UNSETTLED]
    return values, [*unsettled, *result_flags, *changed, *flags]


def average(
    rig: Rig, scans: Sequence[Scan], unsteadiness: Unsteadiness = _STILL
) -> tuple[dict[str, Estimate], dict[str, str], list[str]]:
    """Each channel's mean, the reason for each that has none, and flags."""
    means, reasons, flags = {}, {}, []
    tolerances = {watch.name: watch.tolerance for watch in rig.steady.watches}
    seconds = scans[-1].time_s - scans[0].time_s
    times = np.array([scan.time_s for scan in scans])
    for name, channel in rig.measured.items():
        samples = np.array([scan.values[name] for scan in scans])
        kept = np.isfinite(samples)
        if kept.sum() <= len(scans) / 2:
            reasons[name] = next(scan.reasons[name] for scan in reversed(scans) if name in scan.reasons)
            continue
        if name in tolerances:
            kept[kept] = _are_no_spikes(
                samples[kept], 5 * tolerances[name], moving=bool(unsteadiness.whole_period_s)
            )
        if channel.is_screened:  # a glitch may have outlasted its second reading
            kept[kept] = _are_no_spikes(samples[kept], LEAST_JUMP_K, moving=True)
        samples = samples[kept]
        if len(samples) < len(scans):
            flags.append(
                f"{name} is the mean of {len(samples)} of {len(scans)} scans: the rest were missing or spikes"
            )
        mean = float(samples.mean())
        errors = unsteadiness.errors(rig, name, times[kept], samples)
        errors[f"{name} resolution"] = channel.sensor.resolution_u(mean, seconds)
        means[name] = Estimate(mean, sensor_errors(rig, channel, mean) | errors)
    outside = doubts.outside_range(rig, {name: mean.value for name, mean in means.items()})
    return (
        means,
        reasons,
        [
            *flags,
            *doubts.standing_warnings(rig),
            *doubts.range_warnings(rig, outside),
        ],
    )


def own_errors(channel: Channel, value: float) -> dict[str, float]:
    """A calibration takes the place of "accuracy", which comes back outside its range and once it expires."""
    record = channel.calibration
    share = record.share_unknown(value) if record and not channel.calibration_expired else 1.0
    errors = {source: share * u for source, u in rated_errors(channel, value).items()} if share else {}
    if record:
        errors[f"{channel.name} calibration"] = record.own_u(value)
        errors[record.reference.source] = record.reference.u_at(value)
    return errors


def sensor_errors(rig: Rig, channel: Channel, value: float) -> dict[str, float]:
    """The errors that averaging does not reduce."""
    errors = own_errors(channel, value)
    if isinstance(sensor := channel.sensor, Thermocouple):
        if channel.junction_channel:
            junction = rig.channels[channel.junction_channel]
            shared = sensor_errors(rig, junction, _ROOM_DEGC) or {unknown_source(junction.name): 0.0}
        else:
            shared = {junction_source(channel.device): Accuracy(sensor.cold_junction_accuracy).u(0)}
        for source, u in shared.items():
            errors[source] = errors.get(source, 0.0) + u * sensor.cold_junction_sensitivity(value)
    return errors


def work_out(
    rig: Rig,
    experiment: Experiment | None,
    inputs: Mapping[str, Estimate],
    reasons: Mapping[str, str],
    settled: bool,
) -> tuple[dict[str, Measured], list[str]]:
    """All of a point's values, and its flags, from the channels that it has."""
    results = rig.results(experiment)
    dimensions = {
        f"experiment.{key}": Estimate(getattr(experiment, key), {key: accuracy.u(getattr(experiment, key))})
        for key, accuracy in rig.experiment_accuracy.items()
    }

    def model(numbers: Mapping[str, float]) -> Mapping[str, float]:
        moved = {
            key.partition(".")[2]: numbers[key]
            for key, one in dimensions.items()
            if numbers[key] != one.value
        }
        as_built = rig.results(replace(experiment, **moved)) if moved and experiment else results
        return Values(as_built, numbers, reasons).complete().numbers

    nominal = Values(results, {name: estimate.value for name, estimate in inputs.items()}, reasons).complete()
    unrated = [name for name in inputs if name in rig.channels and not own_errors(rig.channels[name], 0)]
    marked = {
        name: replace(inputs[name], errors={**inputs[name].errors, unknown_source(name): 0.0})
        for name in unrated
    }
    estimates = propagate({**inputs, **marked, **dimensions}, model)
    units = {
        name: channel.unit for name, channel in rig.measured.items() if name in inputs or name in reasons
    }
    measured = {}
    for name, unit in (units | {result.name: result.unit for result in results}).items():
        if estimate := estimates.get(name):
            measured[name] = Measured(estimate.value, unit, estimate.u, budget=estimate.budget)
        else:
            measured[name] = Measured(None, unit, reason=nominal.reasons[name])

    flags = []
    if experiment and balance.NAME in measured:
        error, reason = nominal.numbers.get(balance.NAME, math.nan), nominal.reasons.get(balance.NAME)
        verdict = balance.verdict(error, reason, experiment.balance_limit, settled, experiment.balance_advice)
        flags += [] if verdict.closed else [verdict.text]
    flags += [f"{name} is missing: {reason}" for name, reason in reasons.items()]
    if unrated:
        flags.append(
            f'u leaves out the sensor\'s own error for {words.listing(unrated)}: no "accuracy" is given'
        )
    flags += default_flags(experiment, rig.results, {name: one.value for name, one in inputs.items()})
    return measured, flags + nominal.flags


def _are_no_spikes(samples: NDArray[np.float64], least: float, *, moving: bool) -> NDArray[np.bool_]:
    """A crest or a step may be far from the median of all, so then each is held against its neighbours."""
    median = statistics.median(samples.tolist())  # for so few, much quicker than numpy's
    usual = np.full(len(samples), median)
    if moving and len(samples) > _NEIGHBOURS:
        padded = np.pad(samples, _NEIGHBOURS // 2, "reflect")
        around = np.arange(len(samples))[:, None] + np.arange(_NEIGHBOURS)
        usual = np.sort(padded[around], axis=1)[:, _NEIGHBOURS // 2]
    spread = 1.48 * statistics.median(np.abs(samples - median).tolist())
    kept: NDArray[np.bool_] = np.abs(samples - usual) <= max(_SPIKE_SIGMAS * spread, least)
    return kept
