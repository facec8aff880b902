"""What the benchmarks share: a wide rig, scans from memory, and the keeping of score."""

import math
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path

import numpy as np

from daq_app.acquisition.guarded_values import GuardedValues
from daq_app.cli.app import collect_garbage_less_often
from daq_app.control.controller import Controller
from daq_app.pipeline.pipeline import Pipeline, Update, columns_of
from daq_app.pipeline.raw import RawScan, Readings
from daq_app.rig.load import parse_rig
from daq_app.rig.model import Rig
from sessions.records import Header
from sessions.store import RunWriter

GUARDED = 4  # channels

collect_garbage_less_often()  # as the command does


class Score:
    def __init__(self) -> None:
        self.missed = False

    def add(self, what: str, figure: str, met: bool | None = None, target: str = "") -> None:
        verdict = "" if met is None else f"{'met' if met else 'MISSED'}: {target}"
        print(f"{what:58}{figure:>16}   {verdict}", flush=True)
        self.missed |= met is not None and not met


@contextmanager
def scratch() -> Iterator[Path]:
    """On the disk of the working folder, as the temporary folder is often in memory."""
    with tempfile.TemporaryDirectory(dir=".", prefix="benchmark-") as name:
        folder = Path(name).absolute()
        os.environ["PYTHONPATH"] = str(Path(__file__).parents[1])
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
        os.environ.setdefault("QT_LOGGING_RULES", "default.warning=false")  # of what offscreen cannot do
        os.environ["THERMORIG_HOME"] = str(folder / "home")
        with chdir(folder):
            yield folder


def command(*arguments: object) -> list[str]:
    return [sys.executable, "-m", "daq_app", *map(str, arguments)]


def thermocouples(count: int, interval: str = "10 s", address: str = "", guarded: int = GUARDED) -> Rig:
    first = 48 if count > 14 else 0
    text = f'interval = "{interval}"\n[devices.daq]\ndriver = "labjack-t7"\naddress = "{address}"\n'
    if first:
        text += "mux80 = true\n"
    for number in range(count):
        text += (
            f'[channels.T{number}]\ninput = "daq.AIN{first + number}"\nsensor = "ad595"\naccuracy = "0.4 K"\n'
        )
        if not first:
            text += "resolution = 1\n"
    for number in range(guarded):
        text += f'[[interlocks]]\nchannel = "T{number}"\nabove = "250 degC"\nrising = "5 K/s"\n'
    return parse_rig(text, "benchmark.toml")


def raw_scans(rig: Rig, count: int) -> Iterator[RawScan]:
    """Every six hours the rig goes to a new level, so it settles and takes points as a real one would."""
    rng = np.random.default_rng(0)
    names = [channel.raw_name for channel in rig.channels.values()]
    shares, level = np.linspace(0.3, 1, len(names)), 0.0
    for index in range(count):
        time_s = index * rig.interval_s
        level += (0.4 + 0.3 * (time_s // 21600 % 3) - level) * -math.expm1(-rig.interval_s / 600)
        volts = 0.22 + level * shares + rng.normal(0, 0.0003, len(names))
        numbers = dict(zip(names, volts.tolist(), strict=True)) | {"daq.cold_junction": 25.0}
        yield RawScan(index, time_s, 1.7e9 + time_s, Readings(numbers))


class ScanPath:
    """All that the loop does for a scan once its readings are in, on one thread."""

    def __init__(self, rig: Rig, path: Path) -> None:
        header = Header(
            path.name, "Benchmark", "2026-01-01T00:00:00+00:00", True, "", rig.text, columns_of(rig)
        )
        self.writer = RunWriter(path, header)
        self._pipeline, self._guarded = Pipeline(rig), GuardedValues(rig)
        self._controller = Controller(rig, 0.0, lambda change: None, answers_itself=True)

    def take(self, raw: RawScan) -> None:
        self.writer.append(self.decide(raw).records)

    def decide(self, raw: RawScan) -> Update:
        self._controller.set_time(raw.time_s)
        self._controller.observe(self._guarded.take("daq", raw.time_s, raw.readings, None))
        self._pipeline.jumps(raw)  # as the loop asks of every scan, to read them again
        update = self._pipeline.process(raw)
        assert update.scan
        self._controller.take_scan(update.scan, {}, 0)
        self._controller.step()
        return update
