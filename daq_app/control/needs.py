"""Checking, before anything is touched, that a plan and `--set` never ask for a heater without its pump."""

from collections.abc import Sequence

from daq_app import words
from daq_app.control.intent import (
    Intent,
    Setting,
    output_changes,
    setting_of,
    switches_off,
    unmet_needs,
    with_setting,
)
from daq_app.rig.model import Rig
from daq_app.rig.outputs import needed_first
from daq_app.rig.steps import Change, Step


def in_safe_order(rig: Rig, changes: Sequence[Change]) -> list[Change]:
    """As given, but for a pump coming before the heater that needs it."""
    if not any(output.needs for output in rig.outputs.values()):
        return list(changes)
    order = needed_first(rig)
    return sorted(
        changes, key=lambda one: -1 if one.kind == "by hand" else order.index(rig.output_for(one).name)
    )


def why_needs_are_unmet(rig: Rig, changes: Sequence[Change], steps: Sequence[Step]) -> str | None:
    asked = [("--set", change) for _, change in output_changes(in_safe_order(rig, changes))]
    asked += [(f"step {place + 1} of the plan", change) for place, change in output_changes(steps)]
    intent: Intent = ()
    for where, change in asked:
        output = rig.output_for(change)
        by_hand = [rig.outputs[name] for name in output.needs if rig.outputs[name].by_hand]
        unmet = unmet_needs(rig, intent, output)
        unmet += [
            one.name for one in by_hand if one.safe == one.standstill and not setting_of(intent, one.name)
        ]
        if unmet and not switches_off(output, change):
            return (
                f"{where} switches {output.name} on, but that needs {words.listing(unmet)}, which would be off. "
                f'Switch it on first, in the plan or with --set "{unmet[0]}=VALUE".'
            )
        intent = with_setting(rig, intent, Setting(output.name, change, where))
    return None
