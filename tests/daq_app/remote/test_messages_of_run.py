import threading
from pathlib import Path
from types import SimpleNamespace

import pytest

from daq_app.acquisition import awake, recorder
from daq_app.acquisition.loop import Limits
from daq_app.control.controller import Controller
from daq_app.pipeline.pipeline import Update
from daq_app.remote import outlets, watch
from daq_app.remote.messages.of_run import RunReporter
from sessions.records import Event
from sessions.store import RunWriter, read_run
from tests.support import BENCH, GUARD, HEATED, VARIAC, plan, wait_until
from tests.support.parts import HOST, MailServer, Webhook, api, dead_port, hung_port

QUICK = ("--sim", "--headless", "--speed", "max", "--duration", "30 s", "--out", "run.h5")


@pytest.fixture
def rig():
    Path("rig.toml").write_text(HEATED + GUARD, encoding="utf-8")
    return "rig.toml"


def test_a_trip_and_the_end_get_out_before_the_command_exits(thermorig, rig, caplog):
    caplog.set_level("DEBUG")
    with Webhook(503, 503, path="hunter2") as hook, MailServer() as mail:
        fault = ("--set", "heater=2 V", "--fault", "T_base offset 200 K at 15 s")
        ran = thermorig(
            "run", rig, *QUICK, *fault, "--notify", hook.url, "--notify", mail.url(), "--share", 0
        )
    assert ran.status == 3
    for text in (
        hook.text,
        "\n".join(f"{one['Subject']}\n{one.get_body(['plain']).get_content()}" for one in mail.mails),
    ):
        assert "SIMULATED Bench: TRIPPED: T_base" in text
        assert "the run has ended, TRIPPED" in text
    token = ran.err.partition("http://127.0.0.1:")[2].split()[0].partition("/?token=")[2]
    assert len(token) >= 20
    assert "hunter2" not in ran.out + ran.err + caplog.text + hook.text
    assert token not in ran.out + caplog.text + hook.text
    stored = read_run(Path("run.h5"))
    kept = [str([stored.header, stored.events]).encode()]
    for data in [*kept, *(path.read_bytes() for path in Path().rglob("*") if path.is_file())]:
        assert b"hunter2" not in data
        assert token.encode() not in data


def test_a_hung_server_holds_up_the_exit_no_longer_than_it_says(thermorig, rig, hook, monkeypatch):
    monkeypatch.setattr(outlets, "LAST_MESSAGE_S", 0.5)
    monkeypatch.setattr(outlets, "_LAST_STATUS_S", 0.1)
    before = set(threading.enumerate())
    with hung_port() as hung, dead_port() as dead:
        never = f"mailto://{HOST}:{hung}?from=a@example.org&to=a@example.org&cto=600"
        ran = thermorig("run", rig, *QUICK, "--notify", never, "--mqtt", f"mqtt://{HOST}:{dead}")
        # Python would wait for any other kind of thread.
        assert all(one.daemon for one in set(threading.enumerate()) - before)
    assert ran.status == 0
    assert "1 message to address 1 (mail) could NOT be sent" in ran.err
    assert "broker was NOT told" in ran.err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--share", "{taken}"], "is in use"),
        (["--share", "lots"], "give a port"),
        (["--notify", "nothing://me:hunter2@host"], "not one that Apprise can send to"),
        (["--notify", "json://127.0.0.1/a", "json://127.0.0.1/hunter2"], "a --notify of its own"),
        (["--mqtt", "http://me:hunter2@127.0.0.1"], "not a broker's address"),
        (
            ["--mqtt", "mqtts://me:hunter2@127.0.0.1:{taken}?ca_file=rig.toml"],
            "cannot be read as a certificate",
        ),
    ],
)
def test_bad_input_is_refused_before_anything_begins(thermorig, rig, words, cause):
    with hung_port() as taken:
        ran = thermorig("run", rig, *QUICK, *(word.format(taken=taken) for word in words))
    assert (ran.status, ran.out) == (2, "")
    assert cause in ran.err
    assert "hunter2" not in ran.err
    assert not list(Path().glob("run.h5*"))


def test_a_trip_is_told_with_a_stuck_disk_and_an_hour_between_scans(watched, hook, monkeypatch):
    monkeypatch.setattr(recorder, "STUCK_AFTER_S", 0.1)
    one = watched('interval = "1 h"\n' + HEATED + GUARD, notify=[hook.url], share="0", speed=1)
    one.wait_for_scans()
    free, append = threading.Event(), RunWriter.append
    monkeypatch.setattr(RunWriter, "append", lambda *given: free.wait(30) and append(*given))
    try:
        one.run.send(Controller.emergency_stop)
        hook.wait_for("Bench: TRIPPED: Emergency stop")
        hook.wait_for("Bench: disk trouble")
        status = api(one.url)
        assert (status["mode"], status["alarms"][0], status["scans"]) == (
            "tripped",
            "TRIPPED: Emergency stop",
            1,
        )
        assert "does not answer" in status["alarms"][1]
    finally:
        free.set()


def test_a_flapping_device_sends_one_message_and_the_end_counts_the_rest(watched, hook):
    faults = [f"daq unplugged at {at_s} s for 3 s" for at_s in (18, 38)]
    watched(BENCH, notify=[hook.url], faults=faults, limits=Limits(50)).outcome.result()
    hook.wait_for("the run has ended")
    assert hook.text.count("The run goes on, and keeps trying") == 1
    assert "daq is lost. It has happened 1 more time" in hook.text


def test_an_output_that_cannot_be_made_safe(watched, hook):
    options = {"faults": ["heater jammed at 15 s"], "limits": Limits(30), "sets": ["heater=2 V"]}
    assert watched(notify=[hook.url], **options).outcome.result().ending == "failed"
    hook.wait_for("the run has ended, FAILED")
    assert "SIMULATED Bench: heater COULD NOT BE MADE SAFE" in hook.text
    assert "The outputs are safe" not in hook.text


def test_a_variac_that_must_be_turned_down(watched, hook):
    one = watched(VARIAC + GUARD, notify=[hook.url], sets=["heater=2 V"], speed=50, attended=True)
    one.wait_for_scans()
    one.run.send(Controller.emergency_stop)
    hook.wait_for("TURN heater TO 0 V BY HAND NOW")


def test_a_plan_that_waits_and_then_ends_with_its_results(watched, hook):
    steps = plan('{ prompt = "Swap the fin" }', "{ point = true }")
    one = watched(HEATED + GUARD + steps, notify=[hook.url], plan="p", attended=True, speed=300)
    hook.wait_for("the plan waits for a person")
    assert "Swap the fin" in hook.text
    one.run.send(Controller.answer)
    hook.wait_for("Plan p finished")
    measured = read_run(one.end().path).points[0].values["T_base"]
    hook.wait_for("the run has ended, stopped")
    assert f"T_base {measured.value:.2f} ± {measured.u:.2f} °C" in hook.taken[-1]["message"]
    assert "FLAG: The rig was not settled" in hook.taken[-1]["message"]


def test_a_result_of_unknown_accuracy_does_not_look_certain(watched, hook):
    bare = '[channels.level]\ninput = "daq.AIN1"\nsensor = "linear"\nunit = "m"\n'
    bare += 'points = [["0 V", "0 m"], ["5 V", "1 m"]]\n' + plan("{ point = true }")
    one = watched(BENCH + bare, notify=[hook.url], share="0", plan="p", limits=Limits(with_plan=True))
    hook.wait_for("the run has ended")
    shown = dict(api(one.url, "view")["point_rows"][0]["values"])["level"]
    assert "± ?" in shown or "± >" in shown
    assert f"level {shown}" in hook.text


def test_a_loop_that_has_stalled(watched, hook, monkeypatch):
    one, free = watched(notify=[hook.url], share="0", speed=1), threading.Event()
    one.wait_for_scans()
    one.run.send(lambda controller: free.wait(30))
    assert not api(one.url)["stale"]
    monkeypatch.setattr(watch, "_LATE_S", -19.9)
    monkeypatch.setattr(watch, "_STALLED_S", 0)
    hook.wait_for("NO SCANS")
    wait_until(lambda: api(one.url)["stale"])
    free.set()


def test_a_fault_in_all_this_does_not_end_the_run(watched, hook, monkeypatch):
    for kind, name in ((watch.Watch, "stored"), (RunReporter, "before_disk"), (RunReporter, "look")):
        monkeypatch.setattr(kind, name, lambda *_: 1 / 0)
    one = watched(notify=[hook.url], limits=Limits(60))
    assert one.outcome.result().ending == "completed"
    assert "ZeroDivisionError" in one.outlets.troubles()[0]
    hook.wait_for("the run has ended")


def test_a_fault_in_one_message_does_not_lose_the_trip(watched, hook, monkeypatch):
    monkeypatch.setattr(RunReporter, "_faults", lambda _: 1 / 0)
    watched(notify=[hook.url], faults=["T_base offset 200 K at 5 s"], limits=Limits(20))
    hook.wait_for("Bench: TRIPPED: T_base")


def test_a_second_trip_after_acknowledging_is_told(watched, hook):
    one = watched(notify=[hook.url], speed=50)
    one.wait_for_scans()
    for command in (Controller.emergency_stop, Controller.acknowledge, Controller.emergency_stop):
        one.run.send(command)
        wait_until(lambda: bool(one.run.status().trip) == (command is Controller.emergency_stop))  # noqa: B023
    wait_until(lambda: hook.text.count("Emergency stop, at") == 2)


def test_a_question_is_told_again_after_a_skip_but_not_after_a_hold(watched):
    one = watched(limits=Limits(1))
    one.outcome.result()
    reporter = RunReporter(one.outlets.watch)
    kinds = ("prompt", "hold", "hold-over", "prompt", "plan", "prompt")
    reporter.before_disk(Update([Event(0, kind, "Swap the fin") for kind in kinds]))
    assert len(list(reporter.look(0))) == 2


def test_a_pc_that_sleeps_in_the_middle_of_a_write_has_no_disk_trouble(monkeypatch):
    wall, writing, free = [0.0], threading.Event(), threading.Event()
    monkeypatch.setattr(awake, "time", SimpleNamespace(monotonic=lambda: wall[0]))
    disk = SimpleNamespace(
        append=lambda _: (writing.set(), free.wait(30)), look_after_folder=list, worry=None, path="run.h5"
    )
    store = recorder.Recorder(disk, lambda update: None)
    try:
        store.submit(Update())
        writing.wait(30)
        alarms = []
        for step_s in (3600, *[1] * 16):
            wall[0] += step_s
            alarms.append(bool(store.alarms()))
        assert (any(alarms[:10]), alarms[-1]) == (False, True)
    finally:
        free.set()
        store.close()
