"""A loose sensor earns no trust from an acknowledgement, a resume or a hold. Judged by a block's true temperature."""

import math

import pytest

from daq_app.control.controller import Controller
from daq_app.control.interlocks import Observation
from daq_app.control.state import rebuilt
from daq_app.rig.changes import read_change
from sessions.records import Scan
from tests.support import GUARD, HEATED, PID, rig_from

RIG = rig_from(HEATED + PID + GUARD)


class Block:
    """Full power warms it by `rate` K/s, and would level off `full_rise` above the room."""

    def __init__(self, rate, full_rise=300):
        self.full_rise = full_rise
        self.rate, self.temperature, self.reading, self.heat = rate, 22.0, 22.0, 0.0
        self.air = None  # what a loose sensor feels, from the block's temperature
        self.lag_s = 8  # of a loose sensor
        self.now, self.events = 0, []
        self.controller = Controller(RIG, 0, print, answers_itself=False)
        self.run(12)

    def set(self, name, text):
        self.controller.request(read_change(RIG, name, text))

    def run(self, seconds, read=True):
        """Returns whether it is tripped, which cuts the time short."""
        controller, heater = self.controller, self.controller.outputs["heater"]
        tripped_before = controller.state.trip
        for _ in range(seconds):
            self.now += 1
            self.heat += ((heater.level / 5) ** 2 - self.heat) / 4
            self.temperature += self.rate * (self.heat - (self.temperature - 22) / self.full_rise)
            felt = self.air(self.temperature) if self.air else self.temperature
            self.reading += (felt - self.reading) / (self.lag_s if self.air else 2)
            seen = Observation(self.now, self.reading + 0.02 * math.sin(self.now**2))
            controller.set_time(self.now)
            controller.observe({"T_base": seen if read else Observation(self.now, math.nan, "open")})
            if self.now % 10 == 1:
                controller.take_scan(Scan(0, self.now, 0.0, {"settled": 0}, {}), {}, 0)
            controller.step()
            heater.written(self.now, heater.commanded, heater.commanded)
            self.events += controller.log.drain()
            if controller.state.trip and not tripped_before:
                break
        return bool(controller.state.trip)

    def resume(self):
        self.controller = Controller(
            RIG, self.now, print, answers_itself=False, earlier=rebuilt(RIG, self.events)
        )
        self.controller.log.add("gap", "Resumed", {"resumed": True})
        self.run(12)


@pytest.mark.parametrize("resumed", [False, True])
@pytest.mark.parametrize("fixed", [False, True])
def test_after_its_trip_a_sensor_must_answer_as_it_used_to(resumed, fixed):
    block = Block(0.3)
    block.set("heater", "5 V")
    assert not block.run(300)
    block.air = lambda temperature: 26 + 0.1 * temperature
    assert block.run(100)
    block.run(60)
    block.air = None if fixed else block.air
    if resumed:
        block.resume()
    block.run(10)
    block.controller.acknowledge()
    block.set("heater", "2.5 V" if fixed else "5 V")
    assert block.run(900) != fixed
    assert block.temperature < 135
    assert (block.controller.state.doubted["heater"] is None) == fixed


def test_a_loose_sensor_earns_no_trust_from_a_room_that_warms_in_the_morning():
    block = Block(0.3)
    block.set("heater", "5 V")
    assert not block.run(300)
    block.air = lambda _: 22.0
    assert block.run(100)
    block.run(60)
    block.air = lambda _: 27.0
    block.run(60)
    assert block.controller.state.doubted["heater"] is not None
    cooled_to = block.temperature
    block.air = lambda temperature: 27 + 0.1 * (temperature - cooled_to)
    block.controller.acknowledge()
    block.set("heater", "5 V")
    assert block.run(900)
    assert block.temperature < 135


@pytest.mark.parametrize("loose", [False, True])
def test_what_fell_in_a_hold_must_come_back_with_the_heat(loose):
    block = Block(2.0, 130)
    block.set("T_base", "72 degC")
    assert not block.run(400)
    block.air = (lambda _: 50.0) if loose else None
    block.run(12, read=False)
    assert block.run(600) == loose
    assert block.temperature < 150


@pytest.mark.parametrize("loose", [False, True])
def test_a_first_rise_may_not_turn_back_after_a_hold(loose):
    block = Block(3.0)
    block.set("heater", "4 V")
    assert not block.run(27)
    block.air, block.lag_s = (lambda _: 40.0) if loose else None, 25
    block.run(4, read=False)
    block.run(200)
    assert ("come off" in (block.controller.state.trip or "")) == loose
