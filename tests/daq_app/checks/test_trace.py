import json
from pathlib import Path

import pytest

from daq_app.checks.playback import replay_trace
from drivers.modbus.registers import Register
from sim_hardware.emulators.korad import Korad
from tests.drivers.test_documented_rigs import RIGS, driver_of
from tests.support import BENCH, ROOT

STORED = sorted([*ROOT.glob("tests/formats/*.trace"), *ROOT.glob("tests/drivers/traces/*.trace")])


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.name)
def test_the_drivers_behave_as_in_each_stored_trace(path):
    assert {(finding.level, finding.text[-15:]) for finding in replay_trace(path)} == {
        ("ok", "as in the trace")
    }


@pytest.mark.parametrize("rig", {driver_of(rig): rig for rig in RIGS}.values(), ids=driver_of)
def test_a_trace_of_any_driver_replays(thermorig, monkeypatch, rig):
    monkeypatch.setattr(Korad, "gap_s", 0.01)
    monkeypatch.setattr("daq_app.checks.wiring._ROUNDS", 3)
    Path("rig.toml").write_text(rig.replace('driver = "korad"', 'driver = "korad"\ngap = "10 ms"'), "utf-8")
    thermorig("check", "rig.toml", "--sim", "--trace", "a.trace")
    Path("rig.toml").unlink()
    replayed = thermorig("check", "--replay", "a.trace")
    assert replayed.status == 0 and " 0 readings" not in replayed.out, replayed.out + replayed.err


@pytest.mark.parametrize(
    "fault", ["daq garbled at 1 s", "daq reboot at 1 s", "daq in-use", "daq unplugged at 1 s"]
)
def test_a_failure_is_traced_and_replays(thermorig, fault):
    Path("rig.toml").write_text(
        BENCH.replace('"labjack-t7"', '"labjack-t7"\ntimeout = "0.2 s"'), encoding="utf-8"
    )
    assert thermorig("check", "rig.toml", "--sim", "--fault", fault, "--trace", "a.trace").status == 1
    replayed = thermorig("check", "--replay", "a.trace")
    assert replayed.status == 0, replayed.out


def test_a_trace_has_versions_times_and_every_byte(thermorig, monkeypatch):
    from sim_hardware.emulators.labjack_t import T7

    heard, answer = [], T7.answer
    monkeypatch.setattr(
        T7, "answer", lambda self, request: heard.append((request, answer(self, request))) or heard[-1][1]
    )
    Path("rig.toml").write_text(BENCH, encoding="utf-8")
    assert thermorig("check", "rig.toml", "--sim", "--trace", "a.trace").status == 0
    header, *entries = map(json.loads, Path("a.trace").read_text(encoding="utf-8").splitlines())
    assert {"thermorig", "Python", "pymodbus", "pyserial", "PyVISA"} <= header["versions"].keys()
    assert [one["t"] for one in entries] == sorted(one["t"] for one in entries)
    for what, side in (("sent", 0), ("received", 1)):
        traced = b"".join(bytes.fromhex(one["hex"]) for one in entries if one["what"] == what)
        assert traced == b"".join(exchange[side] for exchange in heard)
    before = Path("a.trace").read_bytes()
    again = thermorig("check", "rig.toml", "--sim", "--trace", "a.trace")
    assert (again.status, "never overwritten" in again.err, Path("a.trace").read_bytes()) == (2, True, before)


PZEM = ROOT / "tests" / "formats" / "trace-1.trace"


def test_a_driver_that_reads_differently_is_caught(thermorig, monkeypatch):
    monkeypatch.setattr(Register, "decode", lambda *_: 1.5)
    replayed = thermorig("check", "--replay", PZEM)
    assert replayed.status == 1 and "pzem.voltage is read as 1.5, and the trace has 224.5" in replayed.out


def test_a_driver_that_sends_differently_is_caught(thermorig):
    rig = json.loads(PZEM.read_text(encoding="utf-8").splitlines()[0])["rig_text"]
    Path("rig.toml").write_text(rig.replace('"modbus"', '"modbus"\nunit_id = 2'), encoding="utf-8")
    replayed = thermorig("check", "rig.toml", "--replay", PZEM)
    assert replayed.status == 1 and "at line 3, the driver sends the bytes 02 04" in replayed.out


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ('"thermorig trace"', '"other"', "line 1: this is not a thermorig trace"),
        ('"version": 1', '"version": 2', "Update thermorig"),
        ('"hex": "01', '"hex": "zz', "line 3: this line is damaged"),
        ('"what": "opening"', '"what": "sent"', "line 2: this line is damaged"),
    ],
)
def test_a_damaged_trace_is_refused_with_its_place(thermorig, old, new, told):
    Path("a.trace").write_text(PZEM.read_text(encoding="utf-8").replace(old, new, 1), encoding="utf-8")
    refused = thermorig("check", "--replay", "a.trace")
    assert refused.status == 2 and told in refused.err
