import errno
import math
import os
import signal
import sys

import pytest

from daq_app.acquisition.loop import Limits
from daq_app.acquisition.options import RunOptions, read_changes
from daq_app.acquisition.run import Run
from daq_app.cli.run import terminal
from daq_app.remote.outlets import Outlets
from sessions.store import read_run
from tests.support import HEATED, PUMP, rig_from


@pytest.mark.skipif(sys.platform == "win32", reason="a closed console leaves no time for a run-on")
def test_a_terminal_that_is_closed_is_one_stop_and_so_the_pump_runs_on(monkeypatch, request):
    before = signal.signal(signal.SIGHUP, signal.SIG_DFL)
    request.addfinalizer(lambda: signal.signal(signal.SIGHUP, before))

    def show(display, update):
        if update.scan and update.scan.values["heater"] > 1:
            for _ in ("the shell", "the kernel"):
                os.kill(os.getpid(), signal.SIGHUP)
            raise OSError(errno.EIO, "the terminal has gone")

    monkeypatch.setattr(terminal._JsonLines, "show", show)
    rig = rig_from(HEATED + 'needs = "pump"\n' + PUMP + 'run_on = "2 min"\n')
    run = Run(rig, RunOptions(simulate=True, speed=300, changes=read_changes(rig, ["pump=on", "heater=2 V"])))
    with pytest.raises(OSError, match="has gone"):
        terminal.record_in_terminal(run, True, Outlets())
    times = {event.kind: event.time_s for event in read_run(run.path).events}
    assert times["end"] - times["ending"] >= 120


def test_it_does_not_cut_short_the_run_on_of_a_run_that_was_ending_by_itself():
    rig = rig_from(HEATED + 'needs = "pump"\n' + PUMP + 'run_on = "2 min"\n')
    changes = read_changes(rig, ["pump=on", "heater=2 V"])
    run = Run(rig, RunOptions(simulate=True, speed=math.inf, changes=changes, limits=Limits(20)))

    def hang_up(update):
        if update.scan and update.scan.time_s > 40:
            run.stop_unless_stopping()

    run.execute(lambda update: None, hang_up)
    times = {event.kind: event.time_s for event in read_run(run.path).events}
    assert times["end"] - times["ending"] >= 120
