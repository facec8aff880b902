"""Devices that share a port, and one that is silent at the start."""

import re
import threading
from pathlib import Path

import pytest

from daq_app.acquisition.loop import Limits
from daq_app.acquisition.options import RunOptions, read_changes
from daq_app.acquisition.ports import Need, Port
from daq_app.acquisition.run import Run
from daq_app.errors import BadInputError, FailureError
from tests.support import BENCH, record, rig_from, wait_until
from tests.support.mocks import Lines, Rs485, Vxi11

UNITS = """
interval = "1 s"
[devices.power]
driver = "modbus"
address = "{0}"
timeout = "0.2 s"
registers.out = {{ address = 0, table = "holding", unit = "V", writable = [0, 230] }}
[devices.probe]
driver = "modbus"
address = "{0}"
unit_id = 2
timeout = "0.2 s"
registers.T = {{ address = 0, unit = "degC" }}
[devices.pzem]
driver = "modbus"
address = "{0}"
unit_id = 3
timeout = "0.2 s"
registers.P = {{ address = 0, unit = "W" }}
[channels.T]
input = "probe.T"
sensor = "direct"
screen = false
[channels.P]
input = "pzem.P"
sensor = "direct"
[outputs.load]
output = "power.out"
range = ["0 V", "230 V"]
safe = "0 V"
[[interlocks]]
channel = "T"
above = "80 degC"
"""


@pytest.fixture
def bus():
    with Rs485({1: {0: 0, 1: 0}, 2: {0: 25, 1: 0}, 3: {0: 400, 1: 0}}, echo=True) as bus:
        bus.silent = lambda unit: unit == 3 and not bus.units[1][0]  # a PZEM is powered by what it measures
        yield bus


def test_three_units_share_a_port_and_one_that_is_silent_at_the_start_joins_in(bus):
    rig = rig_from(UNITS.format(bus.address))
    run = Run(rig, RunOptions(changes=read_changes(rig, ["load=110 V"]), limits=Limits(60)))
    scans, events = [], []

    def listen(update):
        events.extend(event.kind for event in update.events)
        scans.extend(filter(None, [update.scan]))
        if update.scan and update.scan.values["P"] == 400:
            bus.units[2][0] = 90
        if "trip" in events:
            run.stop()

    outcome = run.execute(listen)
    assert outcome.ending == "tripped" and "T above 80" in outcome.problem
    assert scans[0].reasons["P"] == "device lost" and scans[0].values["T"] == 25
    assert events.index("device-lost") < events.index("device-back") < events.index("hold")
    assert (bus.most_at_once, bus.units[1][0]) == (1, 0)


def test_a_run_does_not_start_without_its_guard_or_with_no_device_at_all(bus):
    bus.silent = lambda unit: unit == 2
    rig = rig_from(UNITS.format(bus.address))
    bus.units[1][0] = 200
    with pytest.raises(FailureError, match="probe cannot be used"):
        Run(rig, RunOptions()).execute(print)
    assert bus.units[1][0] == 0
    with pytest.raises(FailureError, match="daq cannot be used"):
        record(BENCH, seconds=10, faults=["daq unplugged"])


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("unit_id = 3", "unit_id = 2", 'probe is at .* too.*own "unit_id"'),
        ("unit_id = 3", "unit_id = 248", "is at .* too"),
        ("unit_id = 3", "unit_id = 3\nbaud = 19200", 'the same "baud"'),
        (
            'unit_id = 3\ntimeout = "0.2 s"',
            'unit_id = 3\ntimeout = "3 s"',
            'Give pzem a "timeout" of 1 s or less',
        ),
        ("127.0.0.1:", "localhost:", "Write it the same way"),
        ('"1 s"', '"0.3 s"', "reading it, probe and pzem takes"),
    ],
)
def test_what_cannot_share_a_port_is_refused_before_anything_is_sent(bus, old, new, told):
    with pytest.raises(BadInputError, match=told):
        rig = rig_from(UNITS.format(bus.address).replace(old, new, 1))
        Run(rig, RunOptions()).execute(print)
    assert bus.most_at_once == 0


class Dp832:
    """Only the commands of its guide that name their output."""

    def __init__(self):
        self.volts, self.on = dict.fromkeys("123", 0.0), dict.fromkeys("123", False)
        self.errors = []

    def __call__(self, line):
        match re.split(r"(?<=SOUR)(\d)|CH(\d)", line.decode().strip()):
            case ["*IDN?"]:
                reply = "RIGOL TECHNOLOGIES,DP832,DP8C1,00.01.14"
            case ["SYST:ERR?"]:
                reply = self.errors.pop() if self.errors else '0,"No error"'
            case [":SOUR", n, _, ":VOLT?"] | [":MEAS:VOLT? ", _, n, ""]:
                reply = f"{self.volts[n]:.3f}"
            case [":OUTP? ", _, n, ""]:
                reply = "ON" if self.on[n] else "OFF"
            case [":OUTP:TRAC? ", *_]:
                reply = "OFF"
            case [":SOUR", n, _, setting] if setting.startswith(":VOLT "):
                self.volts[n], reply = float(setting[6:]), None
            case [":OUTP ", _, n, state]:
                self.on[n], reply = state == ",ON", None
            case _:
                reply = self.errors.append('-113,"Undefined header"')
        return reply and f"{reply}\n".encode()


@pytest.mark.parametrize("link", [Lines, Vxi11])
def test_a_run_drives_two_outputs_of_one_supply_through_one_connection(link):
    supply = Dp832()
    supply.volts["3"], supply.on["3"] = 5.0, True  # somebody else's
    with link(supply) as mock:
        address = getattr(mock, "address", f"127.0.0.1:{mock.port}")
        rig = rig_from(
            'interval = "1.5 s"\n'
            + "".join(
                f'[devices.p{n}]\ndriver = "scpi-dc"\naddress = "{address}"\nchannel = {n}\n'
                f'[channels.V{n}]\ninput = "p{n}.voltage"\nsensor = "direct"\n'
                f'[outputs.out{n}]\noutput = "p{n}.voltage"\nrange = ["0 V", "24 V"]\nsafe = "0 V"\n'
                for n in (1, 2)
            )
        )
        run = Run(rig, RunOptions(changes=read_changes(rig, ["out1=24 V", "out2=12 V"]), limits=Limits(30)))
        seen = []

        def listen(update):
            if update.scan and update.scan.values["V1"] and update.scan.values["V2"]:
                seen.append([update.scan.values[name] for name in ("V1", "V2", "out1", "out2")])
                run.stop()

        assert run.execute(listen).problem is None
    assert seen[0] == [24, 12, 24, 12] and mock.most_at_once == 1
    assert (supply.on, supply.volts["3"]) == ({"1": False, "2": False, "3": True}, 5)


def turns(port, waiters, meanwhile=lambda: None):
    """The order in which they get a port that was busy when they came."""
    order, threads = [], []

    def take_turn(name):
        with port.turn(name, lambda: waiters[name]):
            order.append(name)

    with port.turn("first", lambda: Need.URGENT):
        for name in waiters:
            threads.append(threading.Thread(target=take_turn, args=[name]))
            threads[-1].start()
            wait_until(lambda: len(port._waiting) == len(threads))
        meanwhile()
    for thread in threads:
        thread.join()
    return order


def test_a_cut_overtakes_a_guard_even_if_it_comes_up_while_waiting():
    waiters = {"meter": Need.NONE, "guard": Need.URGENT, "heater": Need.URGENT}
    assert turns(Port(), waiters, lambda: waiters.update(heater=Need.CUT))[0] == "heater"


def test_meters_that_have_waited_long_go_first_but_only_one_at_a_time():
    port = Port()

    def age_the_meters():
        for name in ("a", "b"):
            port._waiting[name] = port._waiting[name][0] - 100, port._waiting[name][1]

    waiters = {"a": Need.NONE, "b": Need.NONE, "guard": Need.URGENT}
    assert turns(port, waiters, age_the_meters) == ["a", "guard", "b"]


def test_check_says_that_a_run_can_start_without_a_meter(thermorig, bus):
    Path("rig.toml").write_text(UNITS.format(bus.address), encoding="utf-8")
    checked = thermorig("check", "rig.toml")
    assert checked.status == 1 and "a run can start without it" in checked.out and "--trace" in checked.out
