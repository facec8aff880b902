import io
import signal
import sys
import threading
import warnings
from pathlib import Path

import pytest

from daq_app import error_log
from daq_app.acquisition.options import read_faults
from daq_app.checks.first_night import FirstNight
from daq_app.checks.first_night_record import try_outputs
from daq_app.pipeline.pipeline import Pipeline
from drivers.labjack_t import watchdog
from sim_hardware.bench import Bench
from sim_hardware.emulators.labjack_t import T7
from tests.drivers.test_documented_rigs import RIGS
from tests.support import BENCH, GUARD, HEATED, PUMP, rig_from

RIG = HEATED + 'needs = "pump"\n' + PUMP + GUARD


class Technician:
    """Says yes unless told otherwise, and sees what the loads were really given since the last question."""

    def __init__(self, monkeypatch, answers=None):
        self.answers, self.questions, self.told = dict(answers or {}), [], []
        self.loads, self.energised = {}, []
        self.on_drive = lambda name, level: None
        drive = Bench._drive

        def watch(bench, wire, level):
            drive(bench, wire, level)
            self.loads = bench.loads
            if bench.loads[wire.output] > 0.1:
                self.energised.append((self.questions[-1:], wire.output, dict(bench.loads)))
                self.on_drive(wire.output, level)

        monkeypatch.setattr(Bench, "_drive", watch)

    def tell(self, text):
        self.told.append(text)

    def ask(self, question, or_else=""):
        if "Did" in question or "Go ahead" in question:
            assert max(self.loads.values(), default=0) < 0.1, "something is on while a question waits"
        self.questions.append(question)
        if "again" in question:
            return False
        key = next((key for key in self.answers if key in question), None)
        return self.answers.pop(key, True)


def go_through(technician, text=RIG, faults=()):
    rig = rig_from(text)
    return try_outputs(rig, technician, Path("runs"), simulate=True, faults=read_faults(rig, faults))


def test_a_sound_rig_passes_and_nothing_goes_on_unasked_or_without_its_pump(monkeypatch):
    technician = Technician(monkeypatch, {"heater to 1.5 V": "9 V", "heater to 1.5": "2 V"})
    conclusion = go_through(technician)
    record = conclusion.path.read_text("utf-8")
    assert conclusion.complete and "SIMULATED" in conclusion.text
    for test in (
        "pump on and off",
        "A limit cuts heater",
        "A lost sensor cuts heater",
        "The watchdog cuts heater",
    ):
        assert f"{test}: passed" in record
    assert any("9 V is outside the range" in text for text in technician.told)
    for [question], name, loads in technician.energised:
        assert question.endswith("Go ahead?") and f"{name} to " in question
        assert name == "pump" or (loads["pump"] and loads["heater"] == pytest.approx(2, abs=0.01))


def test_nothing_goes_on_if_the_technician_declines(monkeypatch):
    technician = Technician(monkeypatch)
    technician.ask = lambda question, or_else="": "Go ahead" not in question
    conclusion = go_through(technician)
    assert not (technician.energised or conclusion.complete or conclusion.failed)
    assert "NOT been shown safe" in conclusion.text


def test_a_relay_that_is_on_at_its_safe_value_ends_the_tests(monkeypatch):
    technician = Technician(monkeypatch, {'set pump to "off"': False})
    conclusion = go_through(technician)
    assert conclusion.failed and "SWITCH pump OFF BY HAND NOW" in conclusion.text and not technician.energised
    assert 'add active = "low"' in conclusion.path.read_text("utf-8")


@pytest.mark.parametrize(
    ("text", "faults", "failed"),
    [
        (RIG, ["T_base detached"], "A limit cuts heater"),
        (RIG, ["heater jammed"], "heater on and off"),
        (HEATED, [], "A limit cuts heater"),
    ],
    ids=["sensor off", "dead output", "no limit"],
)
def test_what_is_wrong_fails_whatever_the_technician_says(monkeypatch, text, faults, failed):
    conclusion = go_through(Technician(monkeypatch), text, faults)
    assert conclusion.failed and f"{failed}: FAILED" in conclusion.path.read_text("utf-8")


def test_a_watchdog_that_does_not_act_is_found_and_the_heater_is_then_cut(monkeypatch):
    monkeypatch.setattr(watchdog, "set_up", lambda *_: [])
    technician = Technician(monkeypatch)
    record = go_through(technician).path.read_text("utf-8")
    assert "The watchdog cuts heater: FAILED\n  it was still at 1." in record


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_load_that_came_on_with_a_restart_is_cut_when_the_tests_are_stopped(monkeypatch, number):
    technician, emulators, power_on = Technician(monkeypatch), [], T7.power_on
    monkeypatch.setattr(T7, "power_on", lambda self: emulators.append(self) or power_on(self))

    def ask(question, or_else=""):
        if "Do that now" in question:
            emulators[0].panel.drive("DAC0", 4.0)
            signal.raise_signal(number)
        return "thermorig will set" not in question

    technician.ask = ask
    assert "You stopped" in go_through(technician).text
    assert technician.energised and technician.loads["heater"] < 0.1


def test_a_trip_for_another_cause_does_not_pass_for_a_lost_sensor(monkeypatch):
    monkeypatch.setattr(FirstNight, "_simulate_unplugging", lambda *_: None)
    record = go_through(Technician(monkeypatch), RIG.replace("180 degC", "27 degC")).path.read_text("utf-8")
    assert "A lost sensor cuts heater: FAILED\n  the rig tripped: T_base above 27" in record


def test_a_bath_is_tried_with_its_switch(monkeypatch):
    technician = Technician(monkeypatch)
    technician.ask = lambda question, or_else="": True
    assert go_through(technician, next(rig for rig in RIGS if "devices.lauda" in rig)).complete


def test_ctrl_c_while_the_heater_is_on_makes_it_safe_and_stops(monkeypatch):
    technician = Technician(monkeypatch)
    technician.on_drive = lambda name, level: name == "heater" and signal.raise_signal(signal.SIGINT)
    conclusion = go_through(technician)
    assert "You stopped" in conclusion.text and max(technician.loads.values()) < 0.1
    assert "A limit cuts" not in conclusion.path.read_text("utf-8")


@pytest.mark.parametrize(
    ("text", "options", "typed", "status", "told"),
    [
        (RIG, [], "\nwhat\nno\n", 0, "No output was touched"),
        (RIG, [], "", 1, "nobody to answer"),
        (RIG, ["--fault", "T_base open-high"], "y\n" * 99, 1, "The outputs were not tried"),
        (BENCH, [], "", 2, "has no output"),
        (RIG, ["--trace", "a.trace"], "y\n" * 99, 0, "Every test passed"),
    ],
    ids=["no", "nobody", "guard at fault", "no output", "yes"],
)
def test_in_the_terminal(thermorig, monkeypatch, text, options, typed, status, told):
    Path("rig.toml").write_text(text, encoding="utf-8")
    monkeypatch.setattr("sys.stdin", io.StringIO(typed))
    ran = thermorig("check", "rig.toml", "--sim", "--outputs", *options)
    assert (ran.status, told in ran.out + ran.err) == (status, True), ran.out + ran.err
    assert len(list(Path().glob("runs/*first-night.txt"))) == ("passed" in told)
    if "--trace" in options:
        assert thermorig("check", "--replay", "a.trace").status == 0


@pytest.mark.filterwarnings("always")
def test_a_warning_while_a_load_is_on_does_not_wait_for_the_console(monkeypatch):
    printed = []
    hooks = (sys, "excepthook"), (sys, "unraisablehook"), (threading, "excepthook"), (warnings, "showwarning")
    for module, name in (*hooks, (error_log, "_log")):
        monkeypatch.setattr(module, name, lambda *what: printed.append(str(what[0])))
    log = error_log.start()
    technician = Technician(monkeypatch)
    technician.ask = lambda question, or_else="": "Go ahead" not in question or "for 10 s" in question
    process = Pipeline.process

    def warn_and_process(pipeline, raw):
        warnings.warn("overflow in exp", RuntimeWarning, stacklevel=1)
        return process(pipeline, raw)

    monkeypatch.setattr(Pipeline, "process", warn_and_process)
    go_through(technician, HEATED + GUARD)
    warnings.warn("afterwards", RuntimeWarning, stacklevel=1)
    log.wait()
    assert "overflow in exp" not in printed and "afterwards" in printed
    assert "overflow in exp" in log.path.read_text("utf-8")
