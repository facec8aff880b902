"""The UE9 emulator as LabJack's own client sees it."""

import atexit
import socket

import pytest

from drivers.usb import import_quietly
from tests.support.lab import TERMINALS_DEGC, Lab


@pytest.fixture
def bench():
    inputs = {"AIN0": 0.5, "AIN1": -2.0, "FIO0": {"value": 60.0, "signal": "pulses"}}
    with Lab("labjack-ue9", inputs) as bench:
        yield bench


@pytest.fixture
def client(bench, monkeypatch):
    vendor = import_quietly("LabJackPython")

    def open_without_discovery(*_):
        handle = vendor.UE9TCPHandle.__new__(vendor.UE9TCPHandle)  # its own __init__ has fixed ports
        handle.data = bench.enter_context(socket.create_connection(("127.0.0.1", bench.server.port), 5))
        return handle

    monkeypatch.setattr(vendor, "_openUE9OverEthernet", open_without_discovery)
    monkeypatch.setattr(vendor, "_os_name", "posix")  # on Windows it would go through the UD driver
    client = import_quietly("ue9").UE9(ethernet=True, ipAddress="127.0.0.1")
    atexit.unregister(client.close)
    return client


def test_it_and_the_driver_agree_on_who_this_is(bench, client):
    assert (client.deviceName, client.commConfig()["ProductID"]) == ("UE9-Pro", 9)
    client.handle.data.close()
    assert bench.connect().identity.serial == str(client.serialNumber)


def test_it_reads_volts_and_temperature(client):
    for gain in (0, 1, 2, 3, 8):
        assert client.getAIN(0, BipGain=gain, Resolution=17) == pytest.approx(0.5, rel=0.004)
    assert client.getAIN(1, BipGain=8, Resolution=18) == pytest.approx(-2, rel=0.004)
    assert client.getTemperature() == pytest.approx(TERMINALS_DEGC + 273.15, abs=0.1)
    reply = client.feedback(AINMask=0x4003, AIN14ChannelNumber=14, Resolution=16, AIN1_0_BipGain=0x81)
    assert [reply[f"AIN{n}"] for n in (0, 1, 14)] == pytest.approx([0.5, -2, 2.43], rel=0.004)


def test_it_sets_outputs_and_the_watchdog_takes_them_back(bench, client):
    client.singleIO(5, 0, DAC=client.voltageToDACBits(2.5, 0))
    reply = client.feedback(
        CIOMask=2, CIODirection=2, CIOState=2, DAC1Update=True, DAC1Enabled=True, DAC1=853
    )
    client.singleIO(1, 9, Dir=1, State=1)
    assert reply["CIODir"] == 2
    assert bench.levels == pytest.approx({"DAC0": 2.5, "DAC1": 1, "DIO17": 1, "DIO9": 1}, abs=0.002)
    client.watchdogConfig(UpdateDAC0onTimeout=True, TimeoutPeriod=10, DAC0Enabled=True)
    assert client.watchdogRead()["TimeoutPeriod"] == 10
    bench.wait(10)
    assert bench.levels["DAC0"] == 0


def test_it_counts_pulses(bench, client):
    client.timerCounter(UpdateConfig=True, NumTimersEnabled=1, Timer0Mode=6, Timer0Value=1)
    bench.wait(10)
    assert client.timerCounter()["Timer0"] == client.feedback()["TimerA"] == 20
    client.timerCounter(UpdateConfig=True, Counter0Enabled=True)
    bench.wait(5)
    assert client.feedback()["Counter0"] == 10


@pytest.mark.parametrize(
    "packet", ["26 F8 01 2A 01 00 00 01", "25 F8 01 2A 01 00 00 02", "38 A3 04 85 00 0C 00 00"]
)
def test_a_bad_checksum_is_refused(client, packet):
    client.write(list(bytes.fromhex(packet)), checksum=False)
    assert client.read(136) == [0xB8, 0xB8]
