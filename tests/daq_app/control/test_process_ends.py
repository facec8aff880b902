"""The run is in a process of its own, and the emulator in this one, on a clock that the test controls."""

import json
import os
import signal
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
import wakepy

from daq_app.acquisition.clock import FastClock
from daq_app.acquisition.simulation import simulated
from daq_app.control.controller import Controller
from daq_app.errors import BadInputError
from sessions.store import read_run
from tests.support import FULL, GUARD, HEATED, VARIAC, cut_at, record, rig_from, start_command, wait_until
from tests.support.stopping import WAYS, ask_to_end


class Lab:
    def __init__(self, bench, clock):
        self.bench, self.clock = bench, clock

    @property
    def heater(self):
        return self.bench.panels["daq"].levels["DAC0"]

    def let_pass(self, seconds):
        self.clock._now += seconds
        self.bench.advance()


@pytest.fixture
def lab():
    clock = FastClock(1)
    with simulated(rig_from(HEATED), clock) as (served, bench):
        address = served.devices["daq"].settings.address
        Path("rig.toml").write_text(HEATED.replace('t7"', f't7"\naddress = "{address}"'), encoding="utf-8")
        yield Lab(bench, clock)


def heating(lab, **options):
    process = start_command("run", "rig.toml", "--json", "--set", "heater=2.5 V", **options)
    wait_until(lambda: lab.heater > 2 or process.poll() is not None)
    assert lab.heater > 2
    return process


@pytest.mark.parametrize("way", WAYS)
def test_a_signal_leaves_the_heater_off(lab, way, request):
    if way == "SIGHUP":  # under nohup, the run would inherit a deaf ear
        before = signal.signal(signal.SIGHUP, signal.SIG_DFL)
        request.addfinalizer(lambda: signal.signal(signal.SIGHUP, before))
    with heating(lab) as process:
        ask_to_end(process, way)
        process.communicate()
    (run,) = Path("runs").glob("*.h5")
    assert (lab.heater, read_run(run).ended) == (0, "stopped")
    assert process.returncode == 0 or way == "closing the console"  # Windows may end it first


def test_ctrl_c_cuts_the_heater_while_nobody_reads_what_is_printed(lab):
    reader, writer = os.pipe()
    filling = threading.Thread(target=os.write, args=(writer, bytes(1_000_000)))
    filling.start()
    with heating(lab, stdout=writer) as process, os.fdopen(reader, "rb") as unread:
        try:
            time.sleep(0.3)  # for it to begin printing
            ask_to_end(process)
            wait_until(lambda: lab.heater == 0, 10)
        finally:
            process.kill()
            process.wait()
            threading.Thread(target=lambda: (filling.join(), os.close(writer))).start()
            unread.read()


def test_after_a_kill_the_watchdog_cuts_the_heater_and_a_second_run_wears_no_flash(lab, thermorig):
    with heating(lab) as process:
        for command in (["run", "--headless"], ["check"]):
            second = thermorig(*command, "rig.toml")
            assert (second.status, "in use by another thermorig" in second.err, lab.heater > 2) == (
                1,
                True,
                True,
            )
        process.kill()
    lab.let_pass(9)
    assert lab.heater > 2
    lab.let_pass(2)
    assert lab.heater == 0

    emulator = lab.bench.servers["daq"].emulator
    writes = emulator.flash_writes
    lab.bench.panels["daq"].drive("DAC0", 4.0)
    ran = thermorig("run", "rig.toml", "--json", "--duration", "1 s")
    assert (json.loads(ran.out)["values"]["heater"], emulator.flash_writes) == (0, writes), (
        "safe before the first scan"
    )


PLAN = """
[simulation]
heat_capacity = "50 J/K"
[steady]
minimum_time = "1 min"
averaging = "20 s"
[plans.p]
steps = [{sweep = "heater", values = ["1 V", "2 V", "3 V"], steps = [{settle = "1 h"}, {point = true}]}]
"""


def test_resume_carries_on_at_its_step_with_the_outputs_off_until_the_technician_agrees(thermorig):
    text = HEATED + GUARD + PLAN
    Path("rig.toml").write_text(text, encoding="utf-8")
    with start_command("run", "rig.toml", "--sim", "--speed", "60", "--plan", "p", "--json") as process:
        next(line for line in process.stdout if json.loads(line)["values"]["heater"] > 1.5)
        process.kill()
    (journal,) = Path("runs").glob("*.journal")
    before = read_run(journal)

    Path("rig.toml").write_text(text + "# edited", encoding="utf-8")
    assert "has changed" in thermorig("run", "rig.toml", "--sim", "--resume", "--out", journal).err

    seen = []
    agree_s = list(before.scans())[-1].time_s + 100
    script = {agree_s: lambda run: (seen.append(run.status().question), run.send(Controller.answer))}
    recorded = record(text, resume=True, attended=True, script=script)
    assert "Continuing will set heater to 2 V" in seen[0]
    assert {levels["daq.DAC0"] for time_s, levels in recorded.driven.items() if time_s < agree_s} == {0}

    after = read_run(recorded.outcome.path)
    assert (after.path, after.ended) == (before.path, "completed")
    assert [point.conditions["heater"] for point in after.points] == ["1 V", "2 V", "3 V"]
    assert [event.kind for event in after.events].count("gap") == 1
    times = [scan.time_s for scan in after.scans()]
    assert times == sorted(set(times))
    assert "is sealed" in thermorig("run", "rig.toml", "--sim", "--resume", "--out", after.path).err


def test_resume_keeps_a_latched_trip_and_the_time_limit():
    record(HEATED + GUARD, sets=["heater=5 V"], seconds=300, script=cut_at(245))
    resumed = record(HEATED + GUARD, sets=["heater=1 V"], resume=True, out=Path("cut.h5"))
    assert (resumed.outcome.ending, len(resumed.scans)) == ("tripped", 7)
    assert "above 180" in resumed.outcome.problem
    assert {levels["daq.DAC0"] for levels in resumed.driven.values()} == {0}


def test_what_set_asks_for_on_resuming_waits_for_the_technician():
    record(HEATED + GUARD, seconds=100, script=cut_at(25))
    script = {65: lambda run: run.send(Controller.answer)}
    resumed = record(
        HEATED + GUARD, sets=["heater=5 V"], resume=True, out=Path("cut.h5"), attended=True, script=script
    )
    assert (resumed.level(64), resumed.level(70)) == (0, FULL)


def test_a_variac_is_not_taken_to_be_off_after_an_interruption():
    record(VARIAC + GUARD, sets=["heater=2 V"], seconds=100, script=cut_at(25))
    seen = []
    script = {
        45: lambda run: run.send(Controller.emergency_stop),
        40: lambda run: seen.append(run.status().question),
    }
    script[55] = lambda run: (seen.extend(run.status().alarms), run.stop())
    resumed = record(VARIAC + GUARD, resume=True, out=Path("cut.h5"), attended=True, script=script)
    assert "may still be at 2 V" in seen[0] and "TURN heater TO 0 V" in seen[1]
    assert {scan.values["heater"] for scan in resumed.scans} == {2}


def test_a_calibration_is_not_resumed_as_a_run():
    record(HEATED + GUARD, sets=["heater=2 V"], seconds=50, calibrating=True, script=cut_at(25))
    with pytest.raises(BadInputError, match="is from a calibration"):
        record(HEATED + GUARD, resume=True, out=Path("cut.h5"))


def test_the_pc_is_kept_awake_while_a_real_rig_is_recorded(lab, monkeypatch, thermorig):
    seen = []

    @contextmanager
    def awake(**_):
        seen.append(Path("run.h5.journal").exists())
        yield
        seen.append(Path("run.h5.journal").exists())

    monkeypatch.setattr(wakepy.keep, "running", awake)
    assert thermorig("run", "rig.toml", "--json", "--duration", "1 s", "--out", "run.h5").status == 0
    assert seen == [False, True]  # from before the first scan until after the last
