"""Whether a run that is ending has anything left to wait for."""

from collections.abc import Sequence

from daq_app.control.state import State
from daq_app.control.switching import Outputs, runs_on
from daq_app.rig.model import Rig

_LAST_WRITE_S = 3.0  # after this, a heater that cannot be reached no longer keeps its pump and the run going


def running_on(rig: Rig, outputs: Outputs, now: float) -> list[str]:
    return [name for name in rig.coolers if outputs[name].is_on and runs_on(rig, outputs[name], outputs, now)]


def waits_for_run_on(rig: Rig, state: State, outputs: Outputs, now: float) -> bool:
    return any(
        now - state.since_s < outputs[name].output.run_on_s + _LAST_WRITE_S
        or not any(outputs[heater].may_be_on for heater in rig.coolers[name])
        for name in running_on(rig, outputs, now)
    )


def can_be_left(outputs: Outputs, kept_by: Sequence[str]) -> bool:
    """Each output is known to be safe, or has a watchdog."""
    return not (kept_by or any(one.in_doubt for one in outputs.values() if not one.output.terminal.watchdog))
