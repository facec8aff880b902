import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.base import DeviceError, SetupError
from drivers.modbus.device import REFUSED, ModbusDevice
from drivers.modbus.registers import NO_READING, SATURATED, Register
from tests.support.lab import PZEM

REQUEST = bytes.fromhex("01 04 00 00 00 0A 70 0D")
REPLY = bytes.fromhex(
    "01 04 14 08C5 006C 0000 00F2 0000 183D 0000 01F4 0064 0000 53 8E"
)  # from a real PZEM-016
SHOWN = {
    "voltage": 224.5,
    "current": 0.108,
    "power": 24.2,
    "energy": 6205,
    "frequency": 50,
    "power_factor": 1,
}
TYPES = ["uint16", "int16", "uint32", "int32", "float32"]


def test_a_real_pzem_reply_is_decoded(lab):
    bench = lab("modbus", address="COM3", **PZEM)
    connection = bench.connect()
    bench.emulator.answer = {REQUEST: REPLY}.get
    assert connection.read(list(SHOWN)) == SHOWN


def test_a_gateway_whose_device_is_silent_counts_as_lost(lab):
    bench = lab("modbus", **PZEM)
    bench.emulator.execute = lambda request: bytes([request[0] | 0x80, 11])
    with pytest.raises(DeviceError, match="the device behind it"):
        bench.connect()


def test_the_emulator_gives_the_real_reply_and_ignores_bad_requests(lab):
    emulator = lab("modbus", address="COM3", **PZEM).emulator
    emulator.panel.measure = lambda name, _: SHOWN.get(name, 0)
    assert emulator.answer(REQUEST) == REPLY
    assert emulator.answer(REQUEST[:-1] + b"\0") is None
    assert emulator.answer(bytes.fromhex("01 03 00 00 00 0A C5 CD")) == bytes.fromhex("01 83 02 C0 F1")


@pytest.mark.parametrize(
    ("keys", "words", "order", "value"),
    [
        ({"type": "int16", "scale": 0.1}, [0xFF9C], "high first", -10),
        ({"scale": 0.1, "offset": -40}, [650], "high first", 25),
        ({"no_reading": -9999}, [0xD8F1], "high first", NO_READING),
        ({"type": "int16", "no_reading": 65535}, [0xFFFF], "high first", NO_READING),
        ({"type": "uint32"}, [1, 2], "high first", 65538),
        ({"type": "int32"}, [0xFFFE, 0xFFFF], "low first", -2),
        ({"type": "float32"}, [0x4366, 0x8000], "high first", 230.5),
        ({"type": "float32"}, [0x7FC0, 0], "high first", NO_READING),
        ({"type": "float32"}, [0x7F80, 0], "high first", SATURATED),
        ({"type": "int16", "no_reading": -9999}, [0xD8F1], "high first", NO_READING),
        ({"type": "int16"}, [0x8000], "high first", SATURATED),
        ({}, [0xFFFF], "high first", SATURATED),
        ({}, [0], "high first", 0),
    ],
)
def test_words_become_values(keys, words, order, value):
    assert Register(address=0, unit="1", **keys).decode(words, order) == value


@given(st.sampled_from(TYPES), st.lists(st.integers(0, 65535), min_size=2, max_size=2))
def test_any_words_give_a_finite_number_or_a_reason(kind, words):
    register = Register(address=0, unit="1", type=kind)
    reading = register.decode(words[: register.words], "low first")
    assert isinstance(reading, str) or math.isfinite(reading)


@pytest.mark.parametrize("address", ["COM3", ""])
@pytest.mark.parametrize("order", ["high first", "low first"])
def test_each_type_is_written_and_read_back(lab, address, order):
    registers = {
        kind: Register(
            address=2 * n, unit="V", type=kind, table="holding", scale=0.01, offset=-5, writable=(0, 300)
        )
        for n, kind in enumerate(TYPES)
    }
    bench = lab(
        "modbus", safe=dict.fromkeys(TYPES, 0), address=address, word_order=order, registers=registers
    )
    connection = bench.connect()
    for kind in TYPES:
        assert connection.write(kind, 230.5) == pytest.approx(230.5) == bench.levels[kind]


@pytest.mark.parametrize("address", ["COM3", ""])
def test_one_wrong_register_costs_no_other_reading(lab, address):
    bench = lab("modbus", {"voltage": 230.0}, address=address, **PZEM)
    connection = bench.connect(registers={**PZEM["registers"], "typo": Register(address=99, unit="1")})
    assert connection.read(["typo", "voltage"]) == {"typo": REFUSED, "voltage": pytest.approx(230, rel=0.005)}


@pytest.mark.parametrize("address", ["COM3", ""])
def test_the_wrong_unit_is_found_on_connecting(lab, address):
    with pytest.raises(DeviceError, match="in time"):
        lab("modbus", address=address, **PZEM).connect(unit_id=2, timeout=0.05)


@pytest.mark.parametrize(
    ("registers", "words"),
    [
        ({}, "no registers"),
        ({"a.b": {}}, "cannot name"),
        ({"a": {"type": "uint32"}, "b": {"address": 1}}, "overlap"),
        ({"a": {"scale": 0}}, "cannot be 0"),
        ({"a": {"address": 65535, "type": "float32"}}, "the last"),
        ({"a": {"writable": (0, 1)}}, "holding"),
        ({"a": {"writable": (1, 0), "table": "holding"}}, "low to high"),
        ({"a": {"writable": (-1, 1), "table": "holding"}}, "does not fit"),
    ],
)
def test_a_description_that_cannot_be_right_is_refused(registers, words):
    with pytest.raises(SetupError, match=words):
        ModbusDevice(
            registers={
                name: Register(**{"address": 0, "unit": "V", **keys}) for name, keys in registers.items()
            }
        )
