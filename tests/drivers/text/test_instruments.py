"""The manual's examples, and awkward devices, against mocks that share nothing with the emulator."""

import json
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import pytest

from drivers.base import DeviceError, GaveWayError, Identity, Input, RefusedError, Wiring
from drivers.text.device import TextDevice
from drivers.text.terminals import TextOutput, TextReading
from drivers.text.unasked import STALE
from drivers.text.values import NO_READING, OVERLOAD
from tests.support import rig_from, wait_until
from tests.support.mocks import Vxi11
from tests.support.text_mocks import EXAMPLES, Julabo, Lauda, Mock, Scanner

PAIR = {"a": TextReading(ask="A?", unit="V"), "b": TextReading(ask="B?", unit="V")}
REPLIES = {"A?": b"1.0\n", "B?": b"2.0\n"}


class Bench(ExitStack):
    time_s = 0.0

    def example(self, name, mock, **changes):
        device = rig_from(EXAMPLES[name]).devices[name]
        return self._start(replace(device.settings, **changes), device.wiring, mock)

    def described(self, mock, readings=PAIR, **keys):
        device = TextDevice(readings=readings, **{"takes": 0.02} | keys)
        wiring = Wiring({name: Input(name) for name in readings}, dict.fromkeys(device.outputs, 0))
        return self._start(device, wiring, mock)

    def connect(self):
        connection = self.device.connect(self.wiring, lambda: self.time_s)
        self.callback(connection.close)
        return connection

    def _start(self, device, wiring, mock):
        self.mock = self.enter_context(mock)
        self.device, self.wiring = replace(device, address=f"socket://{mock.address}"), wiring
        return self.connect()


@pytest.fixture
def bench():
    with Bench() as made:
        yield made


def test_the_first_example_needs_only_its_one_query(thermorig):
    with Mock({"MEAS:FRES? (@101)": b"+1.38505500E+02\n"}) as meter:  # 100 °C in IEC 60751
        Path("rig.toml").write_text(EXAMPLES["dmm"].replace("127.0.0.1:5025", meter.address), "utf-8")
        ran = thermorig("run", "rig.toml", "--headless", "--json", "--duration", "1 s")
    assert ran.status == 0, ran.err
    assert json.loads(ran.out.splitlines()[0])["values"]["T_reference"] == pytest.approx(100, abs=0.001)
    assert set(meter.heard) == {"MEAS:FRES? (@101)"}


def test_the_scanner_asks_only_for_what_is_wanted(bench):
    connection = bench.example("scanner", Scanner({101: 109.734, 102: 30.5, 104: -2.25}))
    assert connection.identity == Identity("HEWLETT-PACKARD 34970A", "", "13-2-2")
    readings = connection.read(["pt100", "tc2", "tc3", "tc4"])
    assert readings == {"pt100": 109.734, "tc2": 30.5, "tc3": OVERLOAD, "tc4": -2.25}
    bench.mock.heard.clear()
    connection.read(["tc4", "tc3"])
    assert (bench.mock.heard, bench.mock.errors) == (["MEAS:TEMP? TC,K,(@103:104)"], [])

    on_network = replace(bench.device, address="127.0.0.1")
    subsets = ([], ["tc2"], ["tc3"], ["tc3", "tc4"], ["pt100", "tc2", "tc4"])
    seconds = [on_network.scan_seconds(Wiring({name: Input(name) for name in one})) for one in subsets]
    assert seconds == pytest.approx([0, 0.15, 0.3, 0.3, 0.7])

    connection.cut_is_waiting = lambda: len(bench.mock.heard) == 2
    with pytest.raises(GaveWayError):
        connection.read(["tc2", "pt100"])
    connection.cut_is_waiting = None
    assert connection.read(["pt100"]) == {"pt100": 109.734}


def test_the_scanners_own_words_explain_a_mistyped_command(bench):
    with pytest.raises(DeviceError, match=r'refused "ABRT" with "-113,"Undefined header""'):
        bench.example("scanner", Scanner({}), setup=("ABRT",))
    wrong = {"a": TextReading(ask="MEAS:FERS?", unit="ohm", takes=0)}
    connection = bench.described(Scanner({}), wrong, ask_error="SYST:ERR?", timeout=0.5)
    with pytest.raises(DeviceError, match=r'did not answer "MEAS:FERS\?", and says "-113'):
        connection.read(["a"])


def test_through_visa_it_reads_only_when_a_reply_is_due():
    scanner, device = Scanner({102: 30.5}), rig_from(EXAMPLES["scanner"]).devices["scanner"]
    with scanner, Vxi11(lambda command: scanner.answer(command.decode().strip())) as bus:
        connection = replace(device.settings, address=bus.address).connect(device.wiring, time.monotonic)
        assert connection.read(["tc2"]) == {"tc2": 30.5}
        connection.close()
    assert (bus.unterminated, scanner.errors) == (0, [])


def test_the_julabo_is_given_its_pauses(bench):
    connection = bench.example("julabo", bath := Julabo())
    assert not bath.setting_times
    began = time.monotonic()
    assert (connection.write("set_point", 40.04), connection.write("running", 1)) == (40.0, 1)
    assert bath.setting_times[1] - began > 0.25
    assert connection.read(["temperature"]) == {"temperature": 21.37}
    assert (bath.set_point, bath.running, bath.complaints) == (40.0, True, [])
    bath.remote = False
    with pytest.raises(RefusedError, match='did not take "out_mode_05 0", and says "01 MANUAL START"'):
        connection.write("running", 0)
    bath.running = False
    assert connection.write("running", 0) == 0


def test_the_lauda_acknowledges_and_reports_standby(bench):
    connection = bench.example("lauda", bath := Lauda())
    assert connection.read(["temperature", "running"]) == {"temperature": -5.5, "running": 0}
    assert (connection.write("set_point", 30.5), connection.write("running", 1)) == (30.5, 1)
    with pytest.raises(RefusedError, match='says "ERR_6"'):
        connection.write("set_point", 85)
    assert (bath.set_point, bath.running) == (30.5, True)
    assert connection.write("running", 0) == 0 == bath.running


def test_an_acknowledgement_that_nobody_mentioned_is_no_read_back(bench):
    connection = bench.example("lauda", Lauda(), acknowledge=None, set_gap=0.2)
    assert connection.write("set_point", 30.5) == 30.5


def test_echoes_and_prompts_are_passed_over(bench):
    class Shell(Mock):
        greeting = b"Logger 2.1\r\n> "

        def answer(self, command):
            return command.encode() + b"\r\n" + (super().answer(command) or b"") + b"> "

    relay = {"relay": TextOutput(on="ON", off="OFF", ask="R?")}
    connection = bench.described(Shell(REPLIES | {"R?": b"ON\r\n"}), outputs=relay, setup=("UNIT 1",))
    assert connection.write("relay", 1) == 1
    assert connection.read(["b", "a"]) == {"b": 2, "a": 1}


def test_a_reply_may_be_the_same_word_as_the_command(bench):
    relay = {"relay": TextOutput(on="ON", off="OFF", ask="R?")}
    assert bench.described(Mock(REPLIES | {"R?": b"ON\r"}), outputs=relay).write("relay", 1) == 1


def test_a_slow_devices_late_reply_does_not_put_it_one_behind(bench):
    delays = [0, 0.75, 0.2, 0.2]  # the second is too late, and the next would pass for a silence

    def slowly(reply):
        return lambda: time.sleep(delays.pop(0) if delays else 0) or reply

    connection = bench.described(Mock({ask: slowly(one) for ask, one in REPLIES.items()}), timeout=0.5)
    with pytest.raises(DeviceError, match=r'no reply to "B\?"'):
        connection.read(["b"])
    assert bench.connect().read(["b", "a", "b"]) == {"a": 1, "b": 2}


@pytest.mark.parametrize("reply", [b"1.0\n7.0\n", b"Ready\n1.0\n", b"1.0\n7"])
def test_a_line_too_many_gives_no_number(bench, reply):
    connection = bench.described(Mock(dict(REPLIES)))
    bench.mock.replies["A?"] = reply
    with pytest.raises(DeviceError, match="unasked"):
        connection.read(["a", "b"])


def test_an_unusable_reply_is_quoted_and_spoils_no_other_reading(bench):
    connection = bench.described(Mock(REPLIES | {"A?": b"1,5\n"}))
    first = connection.read(["a", "b"])
    assert '"1,5"' in first["a"] and '"decimal"' in first["a"] and first["b"] == 2
    bench.mock.replies["A?"] = b"1,6\n"
    assert connection.read(["a", "b"]) == first


@pytest.mark.parametrize(
    ("reply", "told"),
    [(b"1.0", 'with "1.0", and did not end'), (b"1\n2\n", '"2" as well as "1"'), (b"\xf8\x80\n", "F8 80")],
)
def test_the_cable_is_not_blamed_when_a_reply_came(bench, reply, told):
    with pytest.raises(DeviceError, match=told) as failed:
        bench.described(Mock({"A?": reply}), timeout=0.4)
    assert "cable" not in str(failed.value)


def test_a_slow_reply_is_noted(bench):
    connection = bench.described(Mock({"A?": lambda: time.sleep(0.15) or b"1\n"}))
    assert 'raise "takes"' in connection.notes[0]


def test_the_arduino_through_a_reset_bad_lines_and_a_silence(bench):
    arduino = Mock()
    arduino.greeting = b"1.50,30.06\r\n\xfe\x00Logger v2\r\ninlet,outlet\r\n21.50,85.00\r\n22.00,3"
    connection = bench.example("arduino", arduino)
    both = ["inlet", "outlet"]
    assert connection.read(both) == {"inlet": 21.5, "outlet": NO_READING}

    arduino.say(b"0.25\r\n31.00\r\n")
    wait_until(lambda: connection.read(both) == {"inlet": 22, "outlet": 30.25})
    bench.time_s = 2
    arduino.say(b"-127.00,3O.5\r\n")
    wait_until(lambda: connection.read(both) == {"inlet": NO_READING, "outlet": 30.25})
    bench.time_s = 4
    assert '"-127.00,3O.5"' in connection.read(both)["outlet"]
    bench.time_s = 6
    with pytest.raises(DeviceError, match="sent no line for 3 s"):
        connection.read(both)


def test_a_sender_with_labels_takes_commands_and_shows_their_effect(bench):
    sender = Mock({"GO": b"\nT: 20.5\nH: 40\nfan=0\n", "F1": b"fan=0\nfan=1\nT: 21\n", "F0": b"fan=1\n"})
    readings = {name: TextReading(after=name, unit="1") for name in "TH"}
    fan = {"fan": TextOutput(on="F1", off="F0", after="fan")}
    connection = bench.described(sender, readings, outputs=fan, setup=("GO",), timeout=0.4)
    bench.time_s = 4
    assert connection.write("fan", 1) == 1
    bench.time_s = 6
    readings = connection.read(["T", "H"])
    assert readings == {"T": 21, "H": STALE}
    assert connection.write("fan", 0) == 1  # it has stuck

    sender.replies.clear()
    sender.heard.clear()
    bench.time_s = 12
    with pytest.raises(DeviceError, match="sent no line"):
        connection.read(["T"])
    wait_until(lambda: sender.heard == ["F0"])


def test_a_sender_that_is_silent_on_a_new_connection_is_sent_its_safe_values(bench):
    sender, heater = Mock(), {"heater": TextOutput(on="H1", off="H0", after="heater")}
    with pytest.raises(DeviceError, match="sent no line"):
        bench.described(sender, {}, outputs=heater, stale_after=0.1, timeout=0.05)
    wait_until(lambda: sender.heard == ["H0"])


def test_a_sender_whose_lines_never_fit_is_quoted(bench):
    sender = Mock()
    sender.greeting = b"\n20.5,40,1013\n"
    with pytest.raises(DeviceError, match=r'"20.5,40,1013" has 3 fields, not 2'):
        bench.example("arduino", sender, stale_after=0.2, timeout=0.2)
