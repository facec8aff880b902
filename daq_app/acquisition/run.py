"""One recording, from connecting to sealing. The window and the terminal both drive this."""

import getpass
import re
import uuid
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

from daq_app import words
from daq_app.acquisition import safety, simulation
from daq_app.acquisition.awake import kept_awake
from daq_app.acquisition.claims import claimed
from daq_app.acquisition.clock import Clock, FastClock, RealClock, simulation_clock
from daq_app.acquisition.connections import ready_to_record, refuse_without_addresses
from daq_app.acquisition.link import DeviceLink
from daq_app.acquisition.loop import Command, Inbox, Loop, Parts
from daq_app.acquisition.options import (
    RunOptions,
    bytes_needed,
    read_faults,
    refuse_unattended,
    refuse_unmet_needs,
    reserve_bytes,
    speed_as_json,
)
from daq_app.acquisition.recorder import Listener, Recorder
from daq_app.acquisition.resumption import Resumption, find_interrupted, resumed_options, resumption_of
from daq_app.acquisition.start import begin
from daq_app.acquisition.typed_readings import TypedReadings, parse_typed
from daq_app.analysis import properties
from daq_app.calibrations import in_use
from daq_app.control.controller import Controller
from daq_app.control.hurry import hurrier, reach
from daq_app.control.status import Status
from daq_app.error_log import unexpected
from daq_app.errors import BadInputError, FailureError
from daq_app.pipeline.pipeline import Pipeline, Update, columns_of
from daq_app.recent import remember
from daq_app.rig.changes import read_change
from daq_app.rig.model import Channel, Rig
from daq_app.rig.steps import Change
from daq_app.run_details import Details
from daq_app.version import __version__
from sessions.disks import set_aside
from sessions.home import spare_folder
from sessions.paths import first_free
from sessions.reader import StoredRun
from sessions.records import Ending, Header, RunFileError
from sessions.store import RunWriter, refuse_short_of_space, refuse_taken
from sim_hardware.bench import Bench


@dataclass(frozen=True)
class Outcome:
    path: Path
    ending: Ending
    problem: str | None = None


class Run:
    """Bad input is refused on construction. `execute` blocks; the rest may be called from any thread."""

    def __init__(self, rig: Rig, options: RunOptions) -> None:
        if options.simulate:
            simulation.refuse_unless_simulable(rig)
        elif options.speed != 1 or options.faults:
            raise BadInputError(
                "--speed and --fault apply only to a simulated rig. Add --sim, or leave them out."
            )
        else:
            refuse_without_addresses(rig)
        self._resumption: Resumption | None = None
        self.earlier: StoredRun | None = None  # what a resumed run holds already
        if options.resume:
            self.earlier = find_interrupted(rig, options.out, options.folder, options.simulate)
            self.path = self.earlier.path
            self._resumption = resumption_of(rig, self.earlier)
            options = resumed_options(rig, options, self._resumption, self.path)
            rig = in_use.as_recorded(rig, self.earlier.header)
        else:
            rig = in_use.calibrated(rig, options.simulate, options.seed, without=options.uncalibrated)
            self.path = options.out or first_free(options.folder / _file_name(rig, options))
            refuse_taken(self.path)
        refuse_unattended(rig, options, self._resumption.state if self._resumption else None)
        refuse_unmet_needs(rig, options)
        self.rig = rig
        self.options = options
        self.columns = columns_of(rig)
        refuse_short_of_space(self.path, bytes_needed(rig, options, len(self.columns)))
        self.bench: Bench | None = None
        self._faults = read_faults(rig, options.faults)
        start_s = self._resumption.start_s if self._resumption else 0.0
        self._clock: Clock = (
            simulation_clock(options.speed, start_s) if options.simulate else RealClock(start_s)
        )
        self._inbox = Inbox()
        self._typed = TypedReadings(rig, start_s, self._read_by_eye if options.simulate else None)
        self._controller = Controller(
            rig,
            start_s,
            self._by_hand,
            answers_itself=options.simulate and not options.attended,
            attended=options.attended,
            earlier=self._resumption.state if self._resumption else None,
        )
        self._simulated_experiment = rig.experiment
        self._recorder: Recorder | None = None
        self._links: Sequence[DeviceLink] = ()

    @property
    def has_begun(self) -> bool:
        return self._recorder is not None

    def describe(self, details: Details) -> None:
        """It counts for a run that has not begun, and for those that are made from its options."""
        self.options = replace(self.options, **asdict(details))

    def stop(self) -> None:
        """The heat is cut at once. A second stop does not wait for a fan or a pump to run on."""
        self._inbox.stop()

    def stop_unless_stopping(self) -> None:
        """For what is no wish to cut a run-on short, such as a terminal that has gone."""
        self._inbox.stop(again=False)

    def stop_at_once(self) -> None:
        self.stop()
        self.stop()

    def send(self, command: Command) -> None:
        self._inbox.send(command)

    def set(self, name: str, text: str) -> None:
        """Raises `ValueError` at once for a value that is not allowed."""
        self.send(partial(Controller.request, change=read_change(self.rig, name, text)))

    def set_speed(self, speed: float) -> None:
        """Of a simulated run, in times faster than life. A real one cannot be sped up."""
        if isinstance(self._clock, FastClock):
            self._clock.speed = speed
            self._inbox.wake.set()

    def type_reading(self, name: str, text: str) -> None:
        value = parse_typed(self.rig, name, text)

        def enter(controller: Controller) -> None:
            self._typed.enter(name, value, controller.log.now)
            controller.log.add(
                "typed", f"{name} typed as {words.setting(value, self.rig.channels[name].terminal.unit)}"
            )

        self.send(enter)

    def status(self) -> Status:
        """What needs attention now. This does not wait for the disk, which may be the trouble."""
        status = self._controller.status()
        alarms = [f"{link.device.name} is lost: {link.trouble}" for link in self._links if link.trouble]
        return replace(status, alarms=[*status.alarms, *alarms, *self.disk_alarms()])

    def disk_alarms(self) -> list[str]:
        return self._recorder.alarms() if self._recorder else []

    def unsafe_outputs(self) -> dict[str, str]:
        """Those that only a person can see to, each with what to do."""
        return {one.output: one.text for one in self._controller.hazards if one.output}

    def execute(self, listener: Listener, before_disk: Listener | None = None) -> Outcome:
        """Raises only if recording could not begin; after that, trouble is told in the outcome."""
        rig, options = self.rig, self.options
        with ExitStack() as stack:
            if options.simulate:
                rig, self.bench = stack.enter_context(
                    simulation.simulated(rig, self._clock, seed=options.seed, faults=self._faults)
                )
            else:
                stack.enter_context(claimed(rig))
                stack.enter_context(kept_awake())
            earlier_devices = self.earlier.header.details.get("devices", {}) if self.earlier else {}
            links, devices = stack.enter_context(ready_to_record(rig, self._clock.now, earlier_devices))
            if rig.experiment or any(one.formula.uses_fluids for one in rig.formulas.values()):
                properties.load()
            if self._may_hurry:
                hurrier.load()
            header = self.earlier.header if self.earlier else self._header(devices)
            writer = RunWriter(self.path, header, resume=options.resume, spare=spare_folder())
            reserve = set_aside(writer.journal_folder, reserve_bytes(rig, options, len(self.columns)))
            remember(self.path)
            recorder = self._recorder = Recorder(writer, listener, before_disk)
            self._links = links
            ending, problems = self._record(rig, recorder)
        self._links = ()
        reserve.close()  # only now, or whatever has filled the disk would take that too
        if lost := recorder.close(give_up=lambda: self._inbox.is_stopped or self._controller.answers_itself):
            ending = "failed"
            problems.append(f"{recorder.trouble or ''} The last {lost} scans could not be stored.".strip())
        try:
            self.path = writer.seal(ending)
            remember(self.path)
        except RunFileError as error:
            ending = "failed"
            problems.append(str(error))
        return Outcome(self.path, ending, "\n".join(problems) or None)

    @property
    def _may_hurry(self) -> bool:
        """Somebody who attends the run may ask for that at any time."""
        options, state = self.options, self._controller.state
        asked = options.hurry or state.hurry or (options.plan and options.plan.asks_to_hurry)
        return bool((asked or options.attended) and self.rig.plans and reach.pushable(self.rig))

    def _record(self, rig: Rig, recorder: Recorder) -> tuple[Ending, list[str]]:
        controller, pipeline = self._controller, Pipeline(rig, self.options.observer)
        parts = Parts(rig, self._links, self._clock, controller, pipeline, self._typed, recorder, self._inbox)
        ending: Ending = "failed"
        problems = []
        try:
            begin(self.rig, controller, pipeline, self.options, self._resumption)
            first_scan = self._resumption.scans if self._resumption else 0
            ending = Loop(parts, self.options.limits, first_scan).run()
        except Exception as error:  # whatever went wrong, the scans so far must be sealed
            problems.append(str(error) if isinstance(error, FailureError) else unexpected(error))
        finally:
            states = safety.make_safe(rig, self._links)

        log = controller.log
        log.now = self._clock.now()
        for state in states:
            if not state.failure:
                text = f"{state.output.name} is safe, at {words.quantity(state.read_back, state.output.unit)}"
                log.add(
                    "read-back",
                    text,
                    name=state.output.name,
                    command=state.output.safe,
                    read_back=state.read_back,
                )
        if failures := safety.not_safe(states):
            ending = "failed"
        problems += failures
        problems += [f"The rig tripped: {controller.state.trip}"] if controller.state.trip else []
        problems += [
            f"{name} is set by hand and is still on. Turn it to {words.setting(state.output.safe, state.output.unit)}."
            for name, state in controller.outputs.items()
            if state.output.by_hand and state.is_on
        ]
        text = " ".join([f"Recording {'ended, tripped' if ending == 'tripped' else ending}.", *problems])
        log.add("end", text, **({"not_safe": failures} if failures else {}))
        with suppress(Exception):  # the recorder may be what failed
            recorder.submit(Update(log.drain()))
        return ending, problems

    def _by_hand(self, change: Change) -> None:
        if change.kind == "output":
            command = self.rig.outputs[change.name].regulator.command(change.value)
            self._typed.enter(change.name, command, self._controller.log.now)
        if self.bench:
            self._simulated_experiment = simulation.carry_out(
                self.bench, self.rig, change, self._simulated_experiment
            )

    def _read_by_eye(self, channel: Channel) -> float:
        assert self.bench
        return simulation.read_by_eye(self.bench, channel)

    def _header(self, devices: Mapping[str, Any]) -> Header:
        options = self.options
        details = {
            "interval_s": self.rig.interval_s,
            "rig_source": self.rig.source,
            "devices": devices,
            "operator": options.operator or user_name(),
            "specimen": options.specimen,
            "purpose": options.purpose,
            "notes": options.notes,
            **in_use.header_details(self.rig),
        }
        if options.calibrating:
            details["calibrating"] = True
        if options.simulate:
            details["simulation"] = {
                "seed": options.seed,
                "speed": speed_as_json(options.speed),
                "faults": list(options.faults),
            }
        return Header(
            run_id=str(uuid.uuid4()),
            title=self.rig.name,
            started_utc=datetime.fromtimestamp(self._clock.utc(), UTC).isoformat(timespec="seconds"),
            simulated=options.simulate,
            software=f"thermorig {__version__}",
            rig_text=self.rig.text,
            columns=self.columns,
            details=details,
        )


def _file_name(rig: Rig, options: RunOptions) -> str:
    name = re.sub(r"\W+", "-", rig.name.lower())[:40].strip("-") or "run"
    return f"{datetime.now():%Y-%m-%d_%H%M%S}_{name}{'_simulated' if options.simulate else ''}.h5"


def user_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return ""
