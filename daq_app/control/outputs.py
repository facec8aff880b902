"""One output: what it has been commanded, and what its device has confirmed."""

import math

from daq_app import words
from daq_app.control.pid import PidLoop, power_share
from daq_app.rig.model import Output
from drivers.base import Reading

_LONGEST_RAMP_STEP_S = 2.0  # a loop that was held up does not make up for it with a jump


class OutputState:
    def __init__(self, output: Output) -> None:
        self.output = output
        self.wanted = output.safe  # it may have to wait for its pump, or run on for its heater
        self.target = output.safe
        self.commanded = output.safe  # on its way to the target, if it ramps
        self.level = output.safe  # the last command that the device was known to hold
        self.read_back = math.nan
        self.pid: PidLoop | None = None
        self.is_regulated = False  # its PID has the say, as it has not in a hold
        self.is_under_a_plan = False  # one is under way, and may soon switch it on again
        self.eases_off = False  # a plan has switched it off, so its ramp applies
        self.failure: str | None = None  # why the last write did not take
        self.fault: str | None = None  # it has disobeyed, and the rig has yet to trip for that
        self.lost_s: float | None = None  # since when its device has not answered
        self.on_until_s = -math.inf  # the last time at which it may have been on
        self.share = 0.0  # of full power, at `level`
        self._heat_s, self._level_s = 0.0, 0.0
        self._confirmed = output.by_hand  # that the device holds `level`
        self._unanswered: set[float] = set()  # commands that it may or may not have taken
        self._ramped_s = math.nan
        self._reached: tuple[float, ...] = ()  # the extremes that it has read back, so it does not clip there

    @property
    def is_on(self) -> bool:
        return self.commanded != self.output.safe

    @property
    def may_be_on(self) -> bool:
        safe = self.output.safe
        return self.commanded != safe or self.level != safe or bool(self._unanswered - {safe})

    @property
    def is_running(self) -> bool:
        """Surely so, as a pump must be before its heater starts."""
        return self.output.standstill not in (self.commanded, self.level) and self.lost_s is None

    @property
    def in_doubt(self) -> bool:
        """The device is not known to hold the command, so that is to be written."""
        return not self._confirmed or self.level != self.commanded

    @property
    def has_arrived(self) -> bool:
        return self.commanded == self.wanted and not self.in_doubt

    def heat_s(self, now: float) -> float:
        """All that it has given, in seconds of full power."""
        return self._heat_s + self.share * max(now - self._level_s, 0.0)

    def aim(self, now: float, value: float) -> None:
        if self.commanded == self.target:
            self._ramped_s = now
        self.target = value
        if math.isinf(self.output.ramp):
            self.commanded = value

    def ramp(self, now: float) -> None:
        if self.commanded != self.target:
            reach = self.output.ramp * min(now - self._ramped_s, _LONGEST_RAMP_STEP_S)
            self.commanded = min(max(self.target, self.commanded - reach), self.commanded + reach)
            self._ramped_s = now

    def cut(self) -> None:
        """At once, whatever the ramp."""
        self.target = self.commanded = self.output.safe
        self.eases_off = False

    def turned_by_hand(self, now: float, value: float) -> None:
        self.wanted = self.target = self.commanded = value
        self._take_level(now, value)

    def doubt(self) -> None:
        """Write it again, as the device may no longer hold the command."""
        self._confirmed = self.output.by_hand

    def unanswered(self, value: float) -> None:
        """The link broke while `value` was being written."""
        self._unanswered.add(value)
        self.doubt()

    def lose(self, now: float, why: str) -> None:
        self.lost_s = now if self.lost_s is None else self.lost_s
        self.failure = why
        self.doubt()

    def regain(self) -> None:
        """Its device answers. What it holds is known once it has been written again."""
        self.lost_s = None

    def reconnected(self, now: float, reading: Reading, *, watchdog_may_have_acted: bool) -> None:
        if isinstance(reading, str):
            self.doubt()  # a device that cannot say what it is giving is told again
        else:
            self.found(now, reading, watchdog_may_have_acted=watchdog_may_have_acted)

    def written(self, now: float, value: float, reply: Reading) -> None:
        """Take the read-back that followed a write of `value`, or the device's refusal."""
        self.failure = reply if isinstance(reply, str) else self._disagreement(value, reply)
        if self.failure:
            self.fault = f"{self.output.name} did not take its setting: {self.failure}"
            self.unanswered(value)
        elif not isinstance(reply, str):
            self._reached = (min([reply, *self._reached]), max([reply, *self._reached]))
            self._take_level(now, value)

    def found(self, now: float, reading: float, *, watchdog_may_have_acted: bool) -> None:
        """Take a later read-back, which a restart, a supply's own protection or a person may have changed."""
        output = self.output
        for value in (self.level, *self._unanswered):
            if self._agrees(value, reading):
                self.read_back = output.regulator.value(reading)
                if value != self.level:
                    self._take_level(now, value)
                return
        if watchdog_may_have_acted and output.terminal.watchdog and self._agrees(output.safe, reading):
            self.cut()
            self._take_level(now, output.safe)
        else:
            why = self._disagreement(self.level, reading)
            self.fault = self.fault or f"{output.name} was changed by something other than this run: {why}"
            self.doubt()

    def _take_level(self, now: float, value: float) -> None:
        self._heat_s, self._level_s = self.heat_s(now), now
        self.level, self._confirmed, self.failure = value, True, None
        self.share = abs(power_share(self.output, value) - power_share(self.output, self.output.safe))
        self._unanswered.clear()

    def _agrees(self, value: float, reading: float) -> bool:
        terminal, command = self.output.terminal, self.output.regulator.command(value)
        return terminal.miss(command, reading, self._reached) <= terminal.step + 1e-6

    def _disagreement(self, value: float, reading: float) -> str | None:
        output = self.output
        self.read_back = output.regulator.value(reading)
        if self._agrees(value, reading):
            return None
        got, asked = words.quantity(self.read_back, output.unit), words.setting(value, output.unit)
        if (command := output.regulator.command(value)) == value and got != words.quantity(
            value, output.unit
        ):
            return f"it reads back {got}, not {asked}"
        # The load's two values may look the same, as at the top of a triac's curve.
        unit = output.terminal.unit
        return (
            f"it reads back {got}, not {asked} ({output.device}.{output.terminal.name} gives "
            f"{words.setting(reading, unit)} for a command of {words.setting(command, unit)})"
        )
