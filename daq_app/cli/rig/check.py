"""`check` in the terminal."""

from collections.abc import Sequence

from rich.text import Text

from daq_app import words
from daq_app.acquisition.check import Finding, check_rig
from daq_app.acquisition.options import read_faults
from daq_app.acquisition.safety import protections
from daq_app.cli.output import console, say, table
from daq_app.errors import BadInputError
from daq_app.rig.load import load_rig
from daq_app.rig.model import Rig

_VERDICTS = {"ok": ("OK", "green"), "note": ("NOTE", "yellow"), "fault": ("FAULT", "bold red")}


def print_check(name: str, simulate: bool, faults: Sequence[str]) -> bool:
    """Returns whether the rig is ready."""
    if faults and not simulate:
        raise BadInputError("--fault applies only to a simulated rig. Add --sim, or leave it out.")
    rig = load_rig(name)
    counts = f"{words.count(len(rig.devices), 'device')}, {words.count(len(rig.channels), 'channel')}"
    say(f"{rig.source} is a valid rig file: {counts}.{' The hardware is SIMULATED.' if simulate else ''}\n")
    checked = check_rig(rig, simulate=simulate, faults=read_faults(rig, faults))

    for finding in checked.devices:
        console().print(
            Text.assemble(f"{finding.name} at {finding.where}: ", _verdict(finding)), soft_wrap=True
        )
    grid = table("Channel", "Input", "Raw", "Value", "Verdict", right=["Raw", "Value"])
    for finding in checked.channels:
        grid.add_row(finding.name, finding.where, finding.raw, finding.value, _verdict(finding))
    console().print("", grid, "")
    print_protections(rig)
    if checked.faults:
        say(
            f"{words.count(checked.faults, 'fault')} found. Mend what is marked FAULT, then check again.",
            "bold red",
        )
    else:
        say(f'No fault found. To record: thermorig run "{name}"{" --sim" if simulate else ""}', "green")
    return not checked.faults


def print_protections(rig: Rig) -> None:
    for reassuring, text in protections(rig):
        say(f"{'   ' if reassuring else '!  '}{text}", "" if reassuring else "bold yellow")
    if rig.outputs:
        say("   Software does not replace a thermal cut-out in the heater's own circuit.\n")


def _verdict(finding: Finding) -> Text:
    return Text.assemble(_VERDICTS[finding.level], f" {finding.text}".rstrip())
