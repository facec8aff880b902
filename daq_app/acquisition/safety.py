"""Making every output safe with no help from the loop, and saying what protects a rig."""

from collections.abc import Sequence

from daq_app import words
from daq_app.acquisition.link import DeviceLink, Visit
from daq_app.control.outputs import OutputState
from daq_app.pipeline.raw import DEVICE_LOST
from daq_app.rig.model import Rig
from daq_app.rig.pacing import QUICK_S, longest_wait_s
from daq_app.rig.steps import Change

_TRIES = 3


def make_safe(rig: Rig, links: Sequence[DeviceLink]) -> list[OutputState]:
    """All devices at once, so that a lost one delays no other. Each state has a read-back, or a failure."""
    states = [OutputState(output) for output in rig.outputs.values() if not output.by_hand]
    heaters_first = sorted(states, key=lambda state: not state.output.needs)
    for _ in range(_TRIES):
        visits = []
        for link in links:
            safe = link.device.wiring.safe
            own = {
                state.output.terminal.name: state
                for state in heaters_first
                if state.output.device == link.device.name and state.in_doubt
            }
            if own:
                link.hurry()
                visits.append((link, own, link.visit(Visit({name: safe[name] for name in own}))))
        for link, own, visit in visits:
            for terminal, state in own.items():
                state.written(0.0, state.output.safe, visit.result().written.get(terminal, DEVICE_LOST))
                link.cut_blind(terminal)
    return states


def not_safe(states: Sequence[OutputState]) -> list[str]:
    return [
        f"{state.output.name} COULD NOT BE MADE SAFE ({state.failure}). Switch it off by hand."
        for state in states
        if state.failure
    ]


def protections(rig: Rig) -> list[tuple[bool, str]]:
    """Each statement, and whether it is reassuring."""
    found = [(True, f"{'Trips' if one.trips else 'Warns'} on {one.rule}.") for one in rig.interlocks]
    for name, output in rig.outputs.items():
        safe = words.setting(output.safe, output.unit)
        if heating := output.heating:
            found.append((True, f"Trips if {heating.channel} does not answer {name}."))
        elif "heat" in name.lower():
            found.append((False, f'Nothing checks that a sensor answers {name}. Give it heats = "CHANNEL".'))
        if heating and output.safe != output.standstill and output.unit != "degC":
            found.append((False, f'{name} is a heater, and a trip leaves it at {safe}. Check "safe".'))
        if (
            output.pid
            and (first := rig.output_for(Change("set point", output.pid.channel, 0, ""))) is not output
        ):
            unused = (
                f"The PID of {name} never runs, as setting {output.pid.channel} starts that of {first.name}"
            )
            found.append((False, f"{unused}. Give each a channel of its own."))
        if output.needs and not output.by_hand:
            found.append((True, f"{name} is never on without {words.listing(output.needs)}."))
        if heaters := rig.coolers.get(name):
            stays = f"{name} stays on until {words.listing(heaters)} is known to be off, even in a trip"
            found.append((True, f"{stays}, so it must not be what feeds it."))
        if output.run_on_s:
            found.append(
                (True, f"{name} runs on for {words.duration(output.run_on_s)} after the heat is cut.")
            )
        if not output.by_hand and (wait_s := longest_wait_s(rig, rig.devices[output.device])) > QUICK_S:
            slow = f"{output.device} is slow, so a trip may take about {wait_s + 1:.0f} s"
            found.append((False, f"{slow} to set {name} to {safe}."))
        if output.terminal.can_release and output.regulator.command(output.low):
            high = f"{name} is off when its line is high, which may not open a relay"
            found.append((False, f'{high}. Write active = "low" in place of the table.'))
        if (reach := output.terminal.sure_reach) and output.regulator.command(output.low) > reach[1]:
            left = words.quantity(output.regulator.value(reach[1]), output.unit)
            clips = (
                f"{output.read_back.raw_name} may not reach the top of its range, which would leave {name}"
            )
            found.append((False, f"{clips} at up to {left} when it is called safe. Measure it."))
        if output.by_hand:
            found.append(
                (
                    False,
                    f"{name} is set by hand: thermorig can only raise an alarm, and cannot switch it off.",
                )
            )
        elif output.terminal.watchdog:
            found.append(
                (
                    True,
                    f"If the PC freezes or thermorig is killed, {output.device} itself sets {name} to {safe}.",
                )
            )
        else:
            found.append(
                (False, f"{name} has NO watchdog: if the PC freezes or thermorig is killed, it stays on.")
            )
    if rig.outputs and not any(interlock.trips for interlock in rig.interlocks):
        found.append(
            (False, "There is NO interlock, so nothing will switch an output off. Add [[interlocks]].")
        )
    return found
