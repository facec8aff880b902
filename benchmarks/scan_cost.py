"""One scan of 64 thermocouples, from memory to the disk, against a bare synced append and against peers."""

import os
import queue
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from benchmarks.common import ScanPath, Score, raw_scans, scratch, thermocouples
from daq_app.acquisition.recorder import Recorder

CHANNELS = 64
ROUNDS, SCANS_A_ROUND = 10, 300  # in turns, so that a busy moment falls on all alike
NAMES = [f"T{number}" for number in range(CHANNELS)]
VALUES = np.random.default_rng(0).normal(20, 1, CHANNELS)

Step = Callable[[], object]


@contextmanager
def bare_append() -> Iterator[Step]:
    sync = getattr(os, "fdatasync", os.fsync)
    with Path("bare.bin").open("ab", buffering=0) as file:
        yield lambda: (file.write(VALUES.tobytes()), sync(file.fileno()))


@contextmanager
def thermorig() -> Iterator[Step]:
    rig = thermocouples(CHANNELS)
    scans, path = iter(list(raw_scans(rig, ROUNDS * SCANS_A_ROUND))), ScanPath(rig, Path("run.h5"))
    yield lambda: path.take(next(scans))
    path.writer.seal("completed")


@contextmanager
def in_groups() -> Iterator[Step]:
    """Through the recorder's thread, as in a run. Flat out, it commits whatever has gathered."""
    rig = thermocouples(CHANNELS)
    scans, path = iter(list(raw_scans(rig, ROUNDS * SCANS_A_ROUND))), ScanPath(rig, Path("groups.h5"))
    stored: queue.SimpleQueue[object] = queue.SimpleQueue()
    recorder = Recorder(path.writer, stored.put)

    def step() -> None:
        recorder.submit(path.decide(raw := next(scans)))
        if (raw.index + 1) % SCANS_A_ROUND == 0:  # the round is not over until all of it is on disk
            for _ in range(SCANS_A_ROUND):
                stored.get()

    try:
        yield step
    finally:
        recorder.close()
    path.writer.seal("completed")


@contextmanager
def qcodes() -> Iterator[Step]:
    """With its own default of a flush every 5 s, so not every scan is on disk."""
    from qcodes import dataset, parameters

    dataset.initialise_or_create_database_at("qcodes.db")
    measurement = dataset.Measurement(dataset.load_or_create_experiment("benchmark", "none"))
    clock = parameters.ElapsedTimeParameter("time")
    channels = [parameters.Parameter(name, get_cmd=lambda: 20.0) for name in NAMES]
    measurement.register_parameter(clock)
    for channel in channels:
        measurement.register_parameter(channel, setpoints=[clock])
    with ExitStack() as stack:
        with redirect_stdout(None):
            saver = stack.enter_context(measurement.run())
        yield lambda: saver.add_result((clock, clock()), *((channel, channel()) for channel in channels))


@contextmanager
def pymeasure() -> Iterator[Step]:
    """A line of CSV, neither converted nor synced."""
    from pymeasure.experiment import Procedure, Results

    results = Results(type("Scan", (Procedure,), {"DATA_COLUMNS": NAMES})(), "pymeasure.csv")
    with Path("pymeasure.csv").open("a", encoding="utf-8") as file:
        yield lambda: print(
            results.format(dict(zip(NAMES, VALUES.tolist(), strict=True))), file=file, flush=True
        )


def main() -> int:
    score = Score()
    makers = {"bare append": bare_append, "thermorig": thermorig, "thermorig in groups": in_groups}
    makers |= {maker.__name__: maker for maker in (qcodes, pymeasure) if find_spec(maker.__name__)}
    with scratch(), ExitStack() as stack:
        steps = {name: stack.enter_context(maker()) for name, maker in makers.items()}
        rounds: dict[str, list[float]] = {name: [] for name in steps}
        for _ in range(ROUNDS):
            for name, step in steps.items():
                start = time.perf_counter()
                for _ in range(SCANS_A_ROUND):
                    step()
                rounds[name].append((time.perf_counter() - start) / SCANS_A_ROUND * 1000)
    cost = {name: statistics.mean(times) for name, times in rounds.items()}
    for name, milliseconds in cost.items():
        score.add(f"A scan, {name}", f"{milliseconds:.2f} ms")
    for ours in ("thermorig", "thermorig in groups"):
        ratio = cost[ours] / cost["bare append"]
        score.add(f"{ours} against the bare append", f"{ratio:.1f} times", ratio <= 4, "at most 4")
        if "qcodes" in cost:
            score.add(f"QCoDeS against {ours}", f"{cost['qcodes'] / cost[ours]:.1f} times")
    if "qcodes" not in cost:
        print('To time the peers too: pip install ".[peers]"')
    return score.missed


if __name__ == "__main__":
    sys.exit(main())
