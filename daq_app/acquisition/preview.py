"""Watching a rig without recording it. Nothing is stored, and no output is touched."""

import itertools
import threading
from contextlib import ExitStack

from daq_app.acquisition.claims import claimed
from daq_app.acquisition.clock import RealClock
from daq_app.acquisition.connections import connected, inputs_only, refuse_without_addresses
from daq_app.acquisition.link import Visit
from daq_app.acquisition.recorder import Listener
from daq_app.acquisition.simulation import simulated
from daq_app.acquisition.typed_readings import TypedReadings
from daq_app.analysis import properties
from daq_app.calibrations.in_use import calibrated
from daq_app.pipeline.pipeline import Pipeline
from daq_app.pipeline.raw import RawScan, Readings
from daq_app.rig.model import Rig

_EVERY_S = 1.0
_NOT_DRIVEN = "not driven until recording starts"


class Preview:
    def __init__(self, rig: Rig, simulate: bool) -> None:
        self._rig = rig
        self.devices: dict[str, tuple[bool, str]] = {}  # whether each answers, and what it is or why not
        self._simulate = simulate
        self._stop = threading.Event()

    def stop(self) -> None:
        self._stop.set()

    def execute(self, listener: Listener) -> None:
        """Blocks until stopped. A device that does not answer is tried again each time."""
        whole = calibrated(self._rig, self._simulate)
        rig, clock = inputs_only(whole), RealClock()
        pipeline, typed = Pipeline(whole), TypedReadings(rig, 0.0, None)
        pipeline.cue({"automatic_points": False})
        with ExitStack() as stack:
            if self._simulate:
                rig, _ = stack.enter_context(simulated(rig, clock))
            else:
                refuse_without_addresses(rig)
                stack.enter_context(claimed(rig))
            if rig.experiment:
                properties.load()
            links = stack.enter_context(connected(rig, clock.now))
            clock.start()
            for index in itertools.takewhile(lambda _: not self._stop.is_set(), itertools.count()):
                now = clock.now()
                readings = Readings(
                    reasons={one.read_back.raw_name: _NOT_DRIVEN for one in rig.outputs.values()}
                )
                readings.update(typed.readings(now))
                for visit in [link.visit(Visit(read=list(link.device.terminals))) for link in links]:
                    readings.update(visit.result().readings)
                self.devices = {
                    link.device.name: (not link.trouble, link.trouble or link.description) for link in links
                }
                listener(pipeline.process(RawScan(index, now, clock.utc(), readings)))
                clock.wait(now + _EVERY_S, self._stop)
