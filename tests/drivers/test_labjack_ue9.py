"""The UE9. The byte strings were recorded from LabJackPython."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.base import COLD_JUNCTION, DeviceError, SetupError
from drivers.catalogue import load_driver
from drivers.labjack_ue9 import packets
from drivers.usb import import_quietly
from tests.support.lab import TERMINALS_DEGC, request

UE9 = "labjack-ue9"
METER = {"value": 60.0, "signal": "pulses"}  # two pulses a second


def test_the_commands_match_the_vendors(lab):
    assert packets.analog_in(133, 0, 12, 0).request == bytes.fromhex("39 A3 04 85 00 0C 00 00")
    bench = lab(UE9, safe={"DAC0": 0})
    heard = bench.overhear()
    bench.connect()
    assert bytes.fromhex("25 F8 01 2A 01 00 00 01") in heard
    assert bytes.fromhex("92 F8 05 09 8B 00 00 01 0A 00 00 00 00 80 00 00") in heard


@given(st.binary(min_size=58, max_size=58), st.integers(0, 63), st.integers(0, 7))
def test_a_reply_passes_with_the_vendors_checksums_and_fails_with_any_bit_changed(data, byte, bit):
    reply = bytearray(import_quietly("LabJackPython").setChecksum([0, 0xF8, 0x1D, 0, 0, 0, *data]))
    assert packets.packet_length(bytes(reply[:-1])) is None
    assert packets.is_reply_to(packets.feedback(), bytes(reply))
    reply[byte] ^= 1 << bit
    assert not packets.is_reply_to(packets.feedback(), bytes(reply))


@given(st.binary(max_size=20))
def test_noise_is_no_reply(noise):
    assert not packets.is_reply_to(packets.watchdog_read(), noise[: packets.packet_length(noise)])


@pytest.mark.parametrize(
    ("keys", "volts", "gain"),
    [
        ({}, -4.0, 8),
        ({"span": (-1.45, 3)}, -0.189, 8),
        ({"span": (0, 3)}, 2.9, 0),
        ({"span": (0, 10)}, 4.9, 0),
        ({"span": (0.05, 2.3)}, 2.0, 1),
        ({"span": (0, 1)}, 1.0, 2),
        ({"span": (-0.0002, 0.02)}, 0.01, 3),
        ({"range": 1.25}, 1.0, 2),
        ({"range": 5, "bipolar": True}, -1.0, 8),
        ({"span": (0, 1), "resolution": 18}, 1.0, 0),
        ({"span": (-0.006, 0.055), "resolution": 18}, 0.004, 8),
    ],
)
def test_each_range_is_read_with_the_units_own_constants(lab, keys, volts, gain):
    # The nominal constants would be 0.8 % out.
    bench = lab(UE9, {"AIN3": {"value": volts, **keys}})
    connection, heard = bench.connect(), bench.overhear()
    mean = sum(connection.read(["AIN3"])["AIN3"] for _ in range(5)) / 5
    assert mean == pytest.approx(volts, rel=0.002, abs=2e-5)
    assert heard[0][4] == gain


def test_the_cold_junction_and_a_mux80_input(lab):
    bench = lab(UE9, {"AIN127": {"value": 1.0, "settling": 0.0001}}, mux80=True)
    connection, heard = bench.connect(), bench.overhear()
    expected = {"AIN127": 1.0, COLD_JUNCTION: TERMINALS_DEGC}  # the nominal slope would give 31.7 °C
    assert connection.read(list(expected)) == pytest.approx(expected, rel=0.004)
    assert list(heard[0][3:7]) == [127, 8, 17, 20]


def test_blank_calibration_memory_is_refused(lab):
    bench = lab(UE9)
    bench.emulator.memory[1] = b"\xff" * 128
    with pytest.raises(DeviceError, match="calibration memory"):
        bench.connect()


def test_resolution_18_needs_a_pro(lab):
    bench = lab(UE9, {"AIN0": {"value": 1.0, "resolution": 18}})
    bench.emulator.pro = False
    with pytest.raises(DeviceError, match="UE9-Pro"):
        bench.connect()


@pytest.mark.parametrize(
    ("terminal", "keys", "words"),
    [
        ("AIN48", {}, "mux80 = true"),
        ("AIN0", {"range": 10}, "has the ranges"),
        ("AIN0", {"range": 2.5, "bipolar": True}, "has the ranges"),
        ("AIN0", {"range": 2.5, "usual": 2.98}, "to 2.5 V"),
        ("AIN0", {"span": (-0.006, 0.055)}, "amplifier"),
        ("FIO6", {"signal": "pulses"}, "up to FIO5"),
    ],
)
def test_what_it_cannot_do_is_refused(terminal, keys, words):
    with pytest.raises(SetupError, match=words):
        load_driver(UE9)().input(request(UE9, terminal, **keys)[0])


def test_terminals_that_cannot_be_used_together_are_refused(lab):
    with pytest.raises(SetupError, match="Move a meter to FIO1"):
        lab(UE9, {"FIO0": METER, "FIO2": METER})
    with pytest.raises(SetupError, match="only two digital lines"):
        lab(UE9, safe={"DIO1": 0, "DIO2": 0, "DIO3": 0})
    with pytest.raises(SetupError, match="both DACs"):
        lab(UE9, dac0_monitor="AIN1", dac1_monitor="ain1")


@pytest.mark.parametrize("line", [0, 7, 8, 15, 16, 19, 20, 22])
def test_a_line_in_each_bank_is_driven_and_read(lab, line):
    driven, other = f"DIO{line}", f"DIO{line ^ 1 if line < 22 else 21}"
    bench = lab(UE9, {other: 0.0}, {driven: 0})
    connection = bench.connect()
    assert connection.write(driven, 1) == bench.levels[driven] == 1
    assert connection.read([driven, other]) == {driven: 1, other: 0}
    assert connection.write(driven, 0) == bench.levels[driven] == 0


def test_six_bouncing_meters_are_counted_through_a_break_in_the_link(lab):
    bench = lab(UE9, {f"FIO{n}": {**METER, "value": 6.0 * (n + 1)} for n in range(6)})
    first = bench.connect()
    assert first.counting_for_s == 0
    first.close()
    bench.strike("bounce", "DIO4", 0.005)
    bench.wait(10)
    connection = bench.connect()
    assert connection.counting_for_s == 10
    assert list(connection.read([f"DIO{n}" for n in range(6)]).values()) == [2, 4, 6, 8, 10, 12]


def test_timers_are_started_afresh_after_a_reboot_or_another_program(lab):
    bench = lab(UE9, {"FIO0": METER})
    bench.emulator.answer(packets.timers([0]).request)
    bench.wait(5)
    connection = bench.connect()
    assert (connection.counting_for_s, connection.read(["DIO0"])) == (0, {"DIO0": 0})
    bench.wait(5)
    bench.emulator.power_on()
    with pytest.raises(DeviceError, match="restarted"):
        connection.read(["DIO0"])
    connection.close()
    assert bench.connect().counting_for_s == 0


def test_the_watchdog_makes_outputs_safe_and_the_read_back_follows(lab):
    bench = lab(UE9, safe={"DAC0": 0, "DAC1": 1, "DIO2": 0, "DIO17": 1})
    connection = bench.connect()
    assert connection.read(["DAC0"])["DAC0"].startswith("not known")
    working = {"DAC0": 4.8, "DAC1": 4, "DIO2": 1, "DIO17": 0}
    for terminal, value in working.items():
        connection.write(terminal, value)
    for _ in range(3):
        bench.wait(8)
        connection.feed_watchdog()
    assert bench.levels == pytest.approx(working, abs=0.002) == connection.read(list(working))
    bench.wait(9.5)
    assert connection.read(["DAC0"])["DAC0"].startswith("not known")
    bench.wait(1.5)
    assert bench.levels == pytest.approx(bench.wiring.safe, abs=0.002) == connection.read(list(working))


def test_the_watchdog_wears_the_flash_only_when_it_changes(lab):
    bench = lab(UE9, safe={"DAC0": 0})
    writes = []
    for changes in ({}, {}, {"watchdog_timeout": 20}, {"watchdog": False}, {"watchdog": False}):
        bench.connect(**changes).close()
        writes.append(bench.emulator.flash_writes)
    assert writes == [1, 1, 2, 3, 3]
    assert bench.emulator.watchdog[0] == 0
