"""Turns commands and hazards into events, and so into modes and outputs.

It is used on the loop's thread only, apart from `status`.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

from daq_app import words
from daq_app.control import ending, switching
from daq_app.control import intent as intents
from daq_app.control.guard import STALE_AFTER_S, Guard
from daq_app.control.hazards import Hazard, Kind, hazards, keeping_the_run, left_to_fire, of_kind
from daq_app.control.hurry.hurrier import Hurrier
from daq_app.control.intent import HAND, PLAN, TECHNICIAN
from daq_app.control.interlocks import Observation
from daq_app.control.log import Log
from daq_app.control.modes import Command, Mode, why_refused
from daq_app.control.news import News
from daq_app.control.outputs import OutputState
from daq_app.control.plan import Plan, PlanRunner
from daq_app.control.state import Pace, State
from daq_app.control.status import Status, status_of
from daq_app.control.way_back import in_words
from daq_app.rig.changes import read_change
from daq_app.rig.model import Rig
from daq_app.rig.steps import Change
from sessions.records import Scan


class Controller:
    def __init__(
        self,
        rig: Rig,
        start_s: float,
        by_hand: Callable[[Change], None],
        *,
        answers_itself: bool,
        attended: bool = False,
        earlier: State | None = None,
    ) -> None:
        """`by_hand` is told of each change that the technician makes. `earlier` is an interrupted run's state."""
        self.log = Log(rig, start_s, earlier)
        self.answers_itself = answers_itself
        self.outputs = {name: OutputState(output) for name, output in rig.outputs.items()}
        self.guard = Guard(rig, self.outputs, self.state, start_s)
        self.hazards: list[Hazard] = []
        self.settled = False
        self.points = 0
        self.latest: Mapping[str, float] = {}
        self.runner = PlanRunner(rig, self)
        self.hurrier = Hurrier(rig, self.log, self.outputs, self.runner)
        self._rig = rig
        self._attended = attended
        self._by_hand = by_hand
        self._news = News(self.log, self.outputs, self.guard)
        self._point_asked: str | None = None  # its label, until it has been taken

    @property
    def state(self) -> State:
        return self.log.state

    # What the technician can do.

    def request(self, change: Change, by: str = TECHNICIAN) -> None:
        """Switching off, and saying what has been turned by hand, are never refused."""
        if change.instruction:
            self.apply(change, HAND)
        elif intents.switches_off(self._rig.output_for(change), change):
            self.apply(change, by)
        elif self._admit("switch on", f"{change.name} was not set"):
            if self.state.mode is Mode.STARTING or not self._has_read_the_rig:
                self.ask_for(change, by)
            elif self.apply(change, by):
                self.log.change_mode("running", "The outputs may be driven again")

    def ask_for(self, change: Change, by: str) -> None:
        """It is done when the run starts, or is continued."""
        if self._check_needs(change, self.state.intent):
            text = f"{change.name} is to be set to {change.text}, as {by} asks"
            self.log.add("asked", text, name=change.name, value=change.value, text=change.text, by=by)

    def emergency_stop(self) -> None:
        """Nothing runs on, as it may be the fan or the pump that is the danger."""
        self._trip(Hazard(Kind.TRIP, "emergency stop", "Emergency stop"))
        for output in self.outputs.values():
            if not output.output.by_hand:
                output.cut()

    def acknowledge(self) -> None:
        self._news.acknowledge_warnings()
        if not self.state.trip:
            return
        if found := self._hazards():
            self.log.add("refused", f"The trip cannot be acknowledged while this lasts: {found[0].text}")
            return
        going_on = f" Continuing will {self._way_back()}." if self.state.pace is Pace.INTERRUPTED else ""
        self.log.add("acknowledged", f"The trip was acknowledged, which switches nothing on.{going_on}")
        self._news.forget_trips()
        for supervisor in self.guard.supervisors.values():
            supervisor.start_afresh()

    def take_point(self, label: str = "") -> None:
        self._point_asked = label
        if self.state.mode is not Mode.HOLDING:
            text = f"Averaging for a point, for {words.duration(self._rig.averaging_s)}"
            doubt = {"doubt": self.hurrier.doubt} if self.hurrier.doubt else {}
            self.log.add("averaging", text, {"point": label, **doubt})

    def note(self, text: str) -> None:
        self.log.add("note", text)

    def exclude(self, point_s: float, reason: str) -> None:
        self.log.exclude(point_s, reason)

    def start_plan(self, plan: Plan, first: int = 0, *, hurry: bool = False) -> None:
        if self.runner.under_way:
            self.log.add("refused", f"Plan {plan.name} was not started, because another is under way.")
        elif self._admit("start plan", f"Plan {plan.name} was not started"):
            self.runner.start(plan, first)
            if self.runner.under_way and (hurry or plan.asks_to_hurry or self.state.hurry):
                self.hurrier.switch(True)

    def hurry(self, on: bool) -> None:
        if on != self.state.hurry and (not on or self._admit("switch on", "Hurrying was not switched on")):
            self.hurrier.switch(on)

    def pause(self, paused: bool) -> None:
        pace = self.state.pace
        if paused and pace in (Pace.GOING, Pace.RETAKING) and self.runner.under_way:
            self.log.add("paused", "Plan paused: the outputs stay at their settings")
        elif not paused and pace is not Pace.GOING and self._admit("continue", "The plan cannot go on"):
            text = (
                f"Continuing, which will {self._way_back()}" if pace is Pace.INTERRUPTED else "Plan continued"
            )
            self.log.add("continued", text)

    def answer(self, question: str | None = None) -> None:
        """Given the question that was on show, it answers no other that has come since."""
        if question and question != self.status().question:
            return
        if self.state.pace is Pace.INTERRUPTED:
            self.pause(False)
        elif self.runner.question:
            self.runner.answer()
            for supervisor in self.guard.supervisors.values():
                supervisor.expect_other_cooling()
            self.hurrier.expect_other_cooling()

    def skip(self) -> None:
        if self._admit("steer plan", "Nothing was skipped"):
            self._point_asked = None
            self.runner.skip()

    def abort(self) -> None:
        if self._admit("steer plan", "The plan was not aborted"):
            self.runner.abort("the technician asked")

    # What the loop tells it.

    def set_time(self, now: float) -> None:
        """After a stall the rig is judged before fresh readings can hide that it went unwatched."""
        stalled, self.log.now = now - self.log.now >= STALE_AFTER_S, now
        if stalled:
            self._judge()

    def observe(self, seen: Mapping[str, Observation]) -> None:
        self.guard.observe(seen, self.state, self.log.now)
        self.hurrier.observe(seen)
        for output in self.outputs.values():
            one = seen.get(output.output.pid.channel) if output.output.pid else None
            if output.pid and one and one.reason is None and output.target == output.wanted:
                output.pid.take(one.time_s, one.value, output.commanded)

    def take_scan(self, scan: Scan, seen: Mapping[str, Observation], points: int) -> None:
        if points > self.points:
            self._point_asked = None
        self.latest, self.settled, self.points = scan.values, scan.values["settled"] == 1, points
        self.guard.observe_scan(seen)
        self.hurrier.take_scan(scan, seen, self.guard.warnings.keys())
        self._news.of_scan()
        self.runner.take_scan(scan)

    def step(self) -> None:
        self._judge()
        self.hurrier.step(settled=self.settled, averaging=self._point_asked is not None)
        self.settled &= not self.hurrier.has_just_moved
        self.runner.step(self.log.now)
        self._switch()
        self._news.of_outputs(self.hazards)
        self._news.of_doubts()
        if self.state.mode is Mode.ENDING and self._is_wound_up():
            self.log.add("ended", "The outputs are being left safe")

    def end(self) -> None:
        """The heat is cut now. The run goes on for a run-on, or for an output that nothing else would stop."""
        self.log.change_mode("ending", "The run is ending", {"point": None, "automatic_points": False})
        self.runner.interrupt()
        self.make_safe()

    def recall(self) -> None:
        """What was set by hand before the run was interrupted is taken to be so still."""
        for name, (_, text) in self.state.by_hand.items():
            self._turn_by_hand(read_change(self._rig, name, text))

    # What a plan needs.

    def apply(self, change: Change, by: str) -> bool:
        """Returns whether it could be done."""
        cue = {"set": change.name, "text": change.text, "restart": change.restarts_steady}
        if change.kind == "by hand":
            cue |= {"by_hand": True, "value": change.value}
        else:
            if not (change.instruction or self._check_needs(change, intents.in_force(self.state.intent))):
                return False
            output = self.outputs[self._rig.output_for(change).name]
            keys = output.output
            if change.kind == "output" and change.value == keys.standstill:
                self._switch_off_what_needs(keys.name)
            held = [keys.pid.channel] if keys.pid else []
            cue["unset"] = [keys.name] if change.kind == "set point" else held
            output.eases_off = by == PLAN and intents.switches_off(keys, change)
            output.doubt()  # every command is sent and read back, even one that changes nothing
            if change.kind == "output" and not keys.by_hand:
                self._news.await_read_back(keys.name)
        if change.instruction:
            self._turn_by_hand(change)
        self.settled &= not change.restarts_steady
        noun = f"The set point of {change.name}" if change.kind == "set point" else change.name
        text = f"{noun} set to {change.text} by {HAND if change.instruction else by}"
        self.log.add("set", text, cue, name=change.name, value=change.value, by=by)
        self._switch()
        return True

    def make_safe(self) -> None:
        """For when an event has just taken the intent out of force."""
        self._point_asked = None
        driven = [one for one in self.outputs.values() if not one.output.by_hand]
        was_on = [one.output for one in driven if one.wanted != one.output.safe or one.pid or one.eases_off]
        for output in driven:
            output.eases_off = False
            output.doubt()
        if was_on:
            names = [output.name for output in was_on]
            unset = [*names, *(output.pid.channel for output in was_on if output.pid)]
            self.settled = False
            self._news.await_read_back(*names)
            text, cue = f"Making {words.listing(names)} safe", {"restart": True, "unset": unset}
            self.log.add("safe", text, cue, tripped=bool(self.state.trip))
        self._switch()

    # Questions, which change nothing.

    @property
    def unfed(self) -> set[str]:
        """The devices whose watchdogs are left to fire."""
        return left_to_fire(self._rig, self.hazards)

    @property
    def is_pushed(self) -> bool:
        return self.hurrier.is_pushed

    @property
    def may_hide_a_tail(self) -> bool:
        return self.hurrier.may_hide_a_tail

    @property
    def waits_for_run_on(self) -> bool:
        return ending.waits_for_run_on(self._rig, self.state, self.outputs, self.log.now)

    @property
    def has_cooled(self) -> bool:
        return self.settled and not (of_kind(self.hazards, Kind.TRIP) or of_kind(self.hazards, Kind.DOUBT))

    @property
    def needs_a_person(self) -> bool:
        """Something may still be on, and only this run's alarm says so."""
        return bool(of_kind(self.hazards, Kind.UNSAFE)) and not self.answers_itself

    def status(self) -> Status:
        """From any thread."""
        status = status_of(
            self._rig, self.state, self.outputs, self.hazards, self.runner, self._news.warnings, self.log.now
        )
        disturbed = self.latest.get("settled") == 1 and not self.settled
        return replace(status, notice=status.notice or self.hurrier.notice, disturbed=disturbed)

    @property
    def _has_read_the_rig(self) -> bool:
        return self.guard.ready and bool(self.latest)

    def _hazards(self) -> list[Hazard]:
        now = self.log.now
        readings = [*self.guard.hazards(now), *self.hurrier.hazards]
        return hazards(self._rig, self.state, readings, self.outputs, now)

    def _way_back(self) -> str:
        return in_words(self._rig, self.state, self.runner.plan.steps)

    def _is_wound_up(self) -> bool:
        if self.waits_for_run_on:
            return False
        return self.answers_itself or ending.can_be_left(self.outputs, self._kept_by())

    def _kept_by(self) -> list[str]:
        return (
            [] if self.answers_itself else keeping_the_run(self._rig, self.hazards, attended=self._attended)
        )

    # What it does about hazards.

    def _judge(self) -> None:
        self.hazards = self._hazards()
        for hazard in of_kind(self.hazards, Kind.TRIP):
            self._trip(hazard)
        doubts, state = of_kind(self.hazards, Kind.DOUBT), self.state
        if doubts:
            if state.mode is Mode.RUNNING:
                self._hold(doubts[0])
        elif state.mode is Mode.HOLDING:
            if not any(self.outputs[one.output].in_doubt for one in intents.in_force(state.intent)):
                self._release()
        elif state.mode is Mode.ENDING:
            self._news.of_overdue_run(self._kept_by())
        elif state.mode is not Mode.RUNNING and state.pace is not Pace.INTERRUPTED and self._has_read_the_rig:
            self.log.change_mode("running", "The guards have been read, so outputs may be driven")

    def _trip(self, hazard: Hazard) -> None:
        if isinstance(hazard.cause, OutputState):
            hazard.cause.fault = None
            hazard.cause.cut()  # a pump that has been stopped is not started again to run on
        if self._news.note_trip(hazard):
            hurried = self.state.hurry
            about = {"about": hazard.about} if hazard.about else {}
            self.log.add("trip", f"TRIPPED: {hazard.text}", {"point": None}, **about)
            if hurried:
                self.log.add("hurry", "Hurrying is off, because of the trip")
            self.runner.interrupt()
            self.make_safe()

    def _hold(self, doubt: Hazard) -> None:
        cuts = self._is_cut_by_a_hold()
        self.log.add("hold", f"Holding, with the heat cut: {doubt.text}", {"point": None, "restart": cuts})
        self.runner.allow_for_hold(was_settled=self.settled and cuts)
        self.settled &= not cuts
        self._switch()

    def _release(self) -> None:
        cuts, held_s = self._is_cut_by_a_hold(), self.log.now - self.state.since_s
        self.log.add(
            "hold-over", f"The hold is over after {held_s:z.1f} s, and the run goes on", {"restart": cuts}
        )
        self.settled &= not cuts
        if not all(one.in_force for one in self.state.intent) and self.state.pace is not Pace.INTERRUPTED:
            self.runner.interrupt()  # a variac was turned down for the alarm
        if self._point_asked is not None and not self.runner.takes_a_point:
            self.take_point(self._point_asked)

    def _is_cut_by_a_hold(self) -> bool:
        """A needed pump is left as it is, unless its safe value keeps it running anyway."""
        outputs = [self._rig.outputs[one.output] for one in self.state.intent]
        left = [one for one in outputs if one.name in self._rig.coolers and one.safe == one.standstill]
        turned_down = not all(one.in_force for one in self.state.intent)
        return turned_down or any(not (one.by_hand or one in left) for one in outputs)

    def _switch(self) -> None:
        switching.switch(self._rig, self.state, self.outputs, self.log.now)

    def _admit(self, command: Command, otherwise: str) -> bool:
        if why := why_refused(self.state.mode, command):
            self.log.add("refused", f"{otherwise}, because {why}.")
        return why is None

    def _check_needs(self, change: Change, intent: intents.Intent) -> bool:
        output = self._rig.output_for(change)
        unmet = intents.unmet_needs(self._rig, intent, output)
        unmet += [
            name
            for name in output.needs
            if self._rig.outputs[name].by_hand and not self.outputs[name].is_running
        ]
        if not unmet or intents.switches_off(output, change):
            return True
        needed = words.listing(unmet)
        self.log.add(
            "refused", f"{change.name} was not set, because it needs {needed}. Switch that on first."
        )
        return False

    def _switch_off_what_needs(self, name: str) -> None:
        ramping_down = [other for other, one in self.outputs.items() if one.eases_off and one.is_on]
        for other in (*(one.output for one in intents.in_force(self.state.intent)), *ramping_down):
            output = self._rig.outputs[other]
            if name in output.needs and not output.by_hand:
                self.apply(read_change(self._rig, output.name, "safe"), f"thermorig, as it needs {name}")

    def _turn_by_hand(self, change: Change) -> None:
        if change.kind == "output":
            self.outputs[change.name].turned_by_hand(self.log.now, change.value)
        self._by_hand(change)
