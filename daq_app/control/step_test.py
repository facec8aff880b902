"""Following a channel through a step of its output, and proposing PID gains from that."""

from daq_app import words
from daq_app.control.log import Log
from daq_app.control.outputs import OutputState
from daq_app.control.pid import power_share, propose_gains
from daq_app.rig.model import Rig
from daq_app.rig.steps import StepTest
from sessions.records import Scan


class StepResponse:
    def __init__(self, step: StepTest, output: OutputState, now: float, reading: float) -> None:
        """Made just before the step."""
        self._step = step
        self._share_step = power_share(output.output, step.change.value) - power_share(
            output.output, output.commanded
        )
        self._readings = [(now, reading)]

    def take_scan(self, scan: Scan) -> None:
        if self._step.channel not in scan.reasons:
            self._readings.append((scan.time_s, scan.values[self._step.channel]))

    def propose(self, rig: Rig, log: Log) -> None:
        channel = self._step.channel
        times, values = zip(*self._readings, strict=True)
        found = propose_gains(times, values, self._share_step)
        if found is None:
            log.add("gains", f"{channel} hardly answered the step. Repeat the test with a larger one.")
            return
        lines = [
            f"{channel} lags by {found.time_constant_s:.0f} s, after a delay of {found.dead_time_s:.0f} s. "
            "To hold it with these gains, put this in the rig file:",
            f"[outputs.{self._step.change.name}.pid]",
            f'channel = "{channel}"',
            f'band = "{abs(found.band):.3g} {words.difference_unit(rig.units[channel])}"',
            f'integral_time = "{found.integral_s:.0f} s"',
        ]
        if found.band < 0:
            lines.append("reverse = true")
        log.add("gains", "\n".join(lines), **found._asdict())
