"""Each family's emulator, as the last user left it and with someone at its front panel."""

import itertools
import socket
from pathlib import Path

import pytest

from drivers.base import GaveWayError, RefusedError
from drivers.line.shared import SharedPort, current_port
from sim_hardware.emulators.scpi.families import FAMILIES
from tests.support.lab import LOAD_OHMS

OUT = "set_voltage"
SEVERAL = [name for name, family in FAMILIES.items() if family.outputs > 1]
SAFE_FROM_THE_PANEL = [name for name in SEVERAL if name != "scpi-dc rohde-schwarz hmc8043"]


@pytest.fixture
def supply(lab):
    def build(name, **keys):
        inputs = dict.fromkeys(("voltage", "power"))
        return lab(name.split()[0], inputs, {OUT: 0}, emulated_as=name, **{"timeout": 5, **keys})

    return build


@pytest.fixture
def shared_port():
    token = current_port.set(SharedPort())
    yield
    current_port.reset(token)


def live(emulator):
    return [emulator.volts_on(n) for n in range(1, emulator.family.outputs + 1)]


def meddle(emulator, selections):
    """Someone selects an output before every line."""
    answer = emulator.answer

    def after_meddling(request):
        emulator.channel = next(selections, emulator.channel)
        return answer(request)

    emulator.answer = after_meddling


@pytest.mark.parametrize("name", FAMILIES)
def test_once_connected_it_is_sent_nothing_that_it_does_not_know(supply, name):
    bench = supply(name, current_limit=2, address="COM3")
    connection = bench.connect()
    assert bench.emulator.errors == []
    bench.emulator.refused.clear()
    assert connection.write(OUT, 12.1) == 12.1
    assert bench.emulator.amps == 2
    expected = {"voltage": 12.1, "power": 12.1**2 / LOAD_OHMS, OUT: 12.1}
    assert connection.read(list(expected)) == pytest.approx(expected, rel=0.015)
    assert connection.write(OUT, 0) == bench.levels[OUT] == 0
    assert (bench.emulator.on, bench.emulator.volts, bench.emulator.refused) == (False, 0, [])


@pytest.mark.parametrize("name", FAMILIES)
def test_a_setting_out_of_range_is_refused_in_the_supplys_words(supply, name):
    bench = supply(name, max_voltage=30)
    connection = bench.connect(max_voltage=60)
    with pytest.raises(RefusedError, match=r"(?i)out of range|range error|error 100"):
        connection.write(OUT, 50)
    assert connection.write(OUT, 10) == 10


@pytest.mark.parametrize("name", SAFE_FROM_THE_PANEL)
def test_with_no_channel_it_keeps_to_the_first_output_whatever_is_selected_later(supply, name):
    bench = supply(name)
    connection, emulator = bench.connect(), bench.emulator
    assert connection.found_keys == {"channel": 1}
    assert "output 1" in connection.notes[0] and "channel = 1" in connection.notes[0]
    connection.write(OUT, 24)
    emulator.change(2, volts=5, on=True)
    meddle(emulator, itertools.repeat(2))
    assert connection.write(OUT, 20) == 20
    assert connection.read(["voltage"])["voltage"] == pytest.approx(20, rel=0.01)
    connection.close()
    connection = bench.connect(**connection.found_keys)
    assert (connection.notes, connection.found_keys) == ([], {})
    assert connection.write(OUT, 0) == 0
    assert live(emulator)[:2] == [0, 5]


@pytest.mark.parametrize("name", [name for name in SEVERAL if "tti" not in name])
def test_the_output_that_is_selected_on_first_connecting_is_the_one(supply, name):
    bench = supply(name)
    bench.emulator.channel = 2
    connection = bench.connect()
    assert connection.found_keys == {"channel": 2}
    connection.write(OUT, 7)
    assert live(bench.emulator)[:2] == [0, 7]


@pytest.mark.parametrize("name", ["scpi-dc rigol", "scpi-dc siglent", "scpi-dc keysight"])
def test_with_no_channel_another_output_that_was_left_on_is_named(supply, name):
    bench = supply(name)
    bench.emulator.change(1, volts=24, on=True)
    bench.emulator.channel = 2
    assert bench.connect().notes[1:] == ["Output 1 is on, and thermorig will NOT switch it off."]


@pytest.mark.parametrize("name", ["scpi-dc siglent spd1000x", "scpi-dc keysight 6632b", "scpi-dc chroma"])
def test_a_supply_with_one_output_needs_no_note_and_has_no_second(supply, name):
    bench = supply(name)
    connection = bench.connect()
    assert (connection.notes, connection.found_keys) == ([], {})
    connection.close()
    with pytest.raises(RefusedError, match="only one output"):
        bench.connect(channel=2)


@pytest.mark.parametrize("name", SEVERAL)
def test_an_output_that_it_lacks_is_refused_on_connecting(supply, name):
    bench = supply(name)
    with pytest.raises(RefusedError, match='"channel"'):
        bench.connect(channel=bench.emulator.family.outputs + 1)


def test_where_a_line_holds_one_command_a_selection_that_moved_is_noticed(supply):
    bench = supply("scpi-dc rohde-schwarz hmc8043", channel=1)
    connection, emulator = bench.connect(), bench.emulator
    connection.write(OUT, 24)
    meddle(emulator, iter([1, 2]))
    assert connection.read(["voltage"])["voltage"] == pytest.approx(24, rel=0.01)
    meddle(emulator, iter([1, 2]))
    assert connection.write(OUT, 0) == 0
    assert live(emulator) == [0, 0, 0]
    answer = emulator.answer

    def move_before_a_setting(request):
        emulator.channel = 3 if request.startswith(b"VOLT ") else emulator.channel
        return answer(request)

    emulator.answer = move_before_a_setting
    with pytest.raises(RefusedError, match="may have gone there"):
        connection.write(OUT, 9)
    assert live(emulator) == [0, 0, 0]


@pytest.mark.parametrize("name", SEVERAL)
def test_two_outputs_on_one_port_leave_each_other_alone(supply, shared_port, name):
    bench = supply(name, address="COM3", channel=1)
    first, second = bench.connect(), bench.connect(channel=2, max_voltage=60)
    assert bench.device.part == "channel 1"
    assert (first.write(OUT, 10), second.write(OUT, 20)) == (10, 20)
    with pytest.raises(RefusedError):
        second.write(OUT, 50)
    assert first.write(OUT, 0) == 0
    assert (first.read([OUT]), second.read([OUT])) == ({OUT: 0}, {OUT: 20})
    assert live(bench.emulator)[:2] == [0, 20]
    assert (second.write(OUT, 0), first.write(OUT, 11)) == (0, 11)
    second.close()
    assert first.read([OUT]) == {OUT: 11}
    assert live(bench.emulator)[:2] == [11, 0]


@pytest.mark.parametrize("name", [name for name in SEVERAL if FAMILIES[name].switches != "own"])
def test_a_master_switch_is_read_back_and_wakes_no_other_output(supply, name):
    bench = supply(name, channel=1)
    emulator = bench.emulator
    emulator.change(2, volts=25, on=emulator.family.switches == "master")
    connection = bench.connect()
    assert connection.write(OUT, 5) == 5
    assert live(emulator)[:2] == [5, 0]
    if emulator.family.switches == "master":
        emulator.switch_master(False)
    else:
        emulator.change(1, on=False)
    assert (connection.read([OUT])[OUT], connection.write(OUT, 6), live(emulator)[0]) == (0, 0, 0)


def test_a_shared_switch_is_opened_if_the_output_will_not_go_to_zero(supply):
    bench = supply("scpi-dc keysight e3631a")
    connection, emulator = bench.connect(), bench.emulator
    connection.write(OUT, 5)
    emulator.change(2, volts=12)
    answer = emulator.answer
    emulator.answer = lambda request: None if b"VOLT 0" in request else answer(request)
    assert connection.write(OUT, 0) == 0
    assert live(emulator) == [0, 0, 0]


@pytest.mark.parametrize("name", [name for name in SEVERAL if name != "scpi-dc" and "rohde" not in name])
def test_linked_outputs_are_reported_and_not_switched_on_unless_that_is_meant(supply, name):
    bench = supply(name, channel=2)
    connection = bench.connect()
    connection.write(OUT, 5)
    bench.emulator.linked = True
    with pytest.raises(RefusedError, match="independent"):
        connection.write(OUT, 10)
    assert connection.write(OUT, 0) == 0
    connection.close()
    connection = bench.connect()
    assert len(connection.notes) == 1 and "linked_outputs = true" in connection.notes[0]
    connection.close()
    assert bench.connect(linked_outputs=True).write(OUT, 10) == 10


def test_tracking_between_two_other_outputs_is_no_obstacle(supply):
    bench = supply("scpi-dc keysight", channel=1)
    bench.emulator.linked = True
    assert bench.connect().write(OUT, 5) == 5


@pytest.mark.parametrize("name", ["scpi-ac", "scpi-ac keysight", "scpi-ac chroma"])
def test_an_ac_source_acquires_each_reading(supply, name):
    bench = supply(name)
    bench.emulator.panel.load_ohms = 121
    connection = bench.connect()
    assert connection.read(["power"])["power"] == pytest.approx(0, abs=0.5)
    connection.write(OUT, 220)
    assert connection.read(["power"])["power"] == pytest.approx(400, rel=0.005)


def test_the_emulators_fetch_is_stale_until_it_measures(supply):
    bench = supply("scpi-ac keysight")
    with (
        socket.create_connection(("127.0.0.1", bench.server.port), 5) as client,
        client.makefile() as replies,
    ):
        client.sendall(b"FETC:VOLT:AC?\nSYST:ERR?\nMEAS:POW:AC?\nVOLT 99;:OUTP ON\n")
        client.sendall(b"FETC:VOLT:AC?\nMEASure:VOLTage:AC?\n")
        assert replies.readline().startswith("-230")
        assert [float(replies.readline()) for _ in range(3)] == pytest.approx([0, 0, 99], abs=0.5)


@pytest.mark.parametrize("name", ["scpi-ac keysight", "scpi-ac chroma"])
@pytest.mark.parametrize("coupling", ["DC", "ACDC"])
def test_a_direct_voltage_that_was_left_set_never_reaches_the_heater(supply, name, coupling):
    bench = supply(name)
    bench.emulator.coupling, bench.emulator.offset_volts = coupling, 200
    connection = bench.connect()
    assert "coupling is not AC" in connection.notes[0]
    assert connection.write(OUT, 20) == bench.levels[OUT] == 20
    bench.emulator.coupling = coupling
    with pytest.raises(RefusedError, match="coupling"):
        connection.write(OUT, 30)


def test_the_dialect_key_overrides_the_identity_and_chooses_the_emulator(lab):
    bench = lab("scpi-dc", safe={OUT: 0}, dialect="siglent", timeout=5)
    answer = bench.emulator.answer
    bench.emulator.answer = lambda line: b"Scientific,PSD7303,1,1\n" if b"IDN" in line else answer(line)
    connection, heard = bench.connect(), bench.overhear()
    assert connection.write(OUT, 5) == 5
    assert b"OUTP CH1,ON\n" in heard
    connection.close()
    with pytest.raises(RefusedError, match=r'PSD7303 gives no reply to "V1\?"'):
        bench.connect(dialect="aim-tti", timeout=0.3)


def test_the_wrong_driver_is_named(supply):
    bench = supply("scpi-dc")
    bench.emulator.family = FAMILIES["scpi-ac keysight"]
    with pytest.raises(RefusedError, match='driver = "scpi-ac"'):
        bench.connect()


@pytest.mark.parametrize("name", ["korad", "scpi-dc rohde-schwarz", "scpi-dc keysight e3631a", "scpi-ac"])
def test_a_write_can_give_way_at_any_exchange_and_then_be_repeated(supply, brisk_korad, name):
    bench = supply(name, current_limit=2, **({"gap": 0.01, "baud": 115200} if name == "korad" else {}))
    connection = bench.connect()
    for exchanges in itertools.count():
        left = itertools.count(exchanges, -1)
        connection.cut_is_waiting = lambda left=left: next(left) <= 0
        try:
            connection.write(OUT, 12)
            break
        except GaveWayError:
            connection.cut_is_waiting = None
        assert connection.write(OUT, 12) == bench.levels[OUT] == 12
        assert connection.write(OUT, 0) == bench.levels[OUT] == 0
    assert exchanges >= 5
    connection.cut_is_waiting = lambda: True
    with pytest.raises(GaveWayError):
        connection.read(["voltage"])
    connection.close()


def test_a_rigol_is_left_safe_by_a_run_during_which_someone_selects_another_output(supply, thermorig):
    bench = supply("scpi-dc rigol")
    emulator, answer, most = bench.emulator, bench.emulator.answer, []

    def select_another_once_it_is_on(request):
        if emulator.on:
            emulator.channel = 2
            most.append(emulator.volts)
        return answer(request)

    emulator.answer = select_another_once_it_is_on
    Path("rig.toml").write_text(
        'interval = "1 s"\n'
        f'[devices.psu]\ndriver = "scpi-dc"\naddress = "{bench.device.address}"\ntimeout = "5 s"\n'
        '[channels.V]\ninput = "psu.voltage"\nsensor = "direct"\n'
        '[outputs.heater]\noutput = "psu.voltage"\nrange = ["0 V", "24 V"]\nsafe = "0 V"\n',
        encoding="utf-8",
    )
    ran = thermorig("run", "rig.toml", "--headless", "--duration", "1 s", "--set", "heater=24 V")
    assert ran.status == 0, ran.err
    assert (max(most), live(emulator)) == (24, [0, 0, 0])
