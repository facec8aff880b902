"""From the mode and the intent to a command for each output. Nothing else switches anything on."""

from collections.abc import Mapping

from daq_app.control.intent import Setting
from daq_app.control.modes import Mode
from daq_app.control.outputs import OutputState
from daq_app.control.pid import PidLoop
from daq_app.control.state import State
from daq_app.rig.model import Rig

Outputs = Mapping[str, OutputState]


def switch(rig: Rig, state: State, outputs: Outputs, now: float) -> None:
    running = state.mode is Mode.RUNNING
    settings = {one.output: one for one in state.intent if one.in_force}
    for output in outputs.values():
        output.is_under_a_plan = running and state.plan is not None
        if output.may_be_on:
            output.on_until_s = now
    for name, output in outputs.items():
        keys = output.output
        if keys.by_hand:
            continue
        setting = settings.get(name)
        output.wanted = _wanted(output, setting)
        if setting and state.push and state.push.output == name:
            output.wanted = state.push.value
        energised = running and (setting or output.eases_off) and has_its_needs(output, outputs)
        output.is_regulated = bool(energised and output.pid)
        value = output.wanted if energised else keys.safe
        cools_a_hold = setting and state.mode is Mode.HOLDING and name in rig.coolers
        if value == keys.standstill and (cools_a_hold or runs_on(rig, output, outputs, now)):
            output.aim(now, output.commanded)
        elif energised:
            output.aim(now, value)
        else:
            output.cut()


def has_its_needs(output: OutputState, outputs: Outputs) -> bool:
    """To start, they must also have got up to speed."""
    needed = [outputs[name] for name in output.output.needs]
    return all(one.is_running and (output.is_on or one.commanded == one.target) for one in needed)


def runs_on(rig: Rig, cooler: OutputState, outputs: Outputs, now: float) -> bool:
    """Whether a pump or fan that is going must be left so, for the sake of a heater."""
    name, run_on_s = cooler.output.name, cooler.output.run_on_s
    heaters = [outputs[other] for other in rig.coolers.get(name, ())]
    still_hot = any(one.may_be_on or now < one.on_until_s + run_on_s for one in heaters)
    return still_hot and cooler.commanded != cooler.output.standstill


def _wanted(output: OutputState, setting: Setting | None) -> float:
    gains = output.output.pid
    if not (setting and gains and setting.change.kind == "set point"):
        output.pid = None
        return float(setting.change.value) if setting else output.output.safe
    output.pid = output.pid or PidLoop(output.output, gains, output.commanded)
    output.pid.set_point = setting.change.value
    return output.pid.value
