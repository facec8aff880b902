"""Thirty days of 64 channels against three: is a long run as light as a short one?

Scans come from memory and go through the loop's whole path, each with its own synced commit. Each part runs
in a fresh process, so that its peak memory is its own.
"""

import argparse
import multiprocessing
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

import psutil

from benchmarks.common import ScanPath, Score, raw_scans, scratch, thermocouples
from daq_app.pipeline.raw import RawScan

CHANNELS = 64
SCANS_A_DAY = 8640
_TURN = 60  # scans, for each day of a run
SLACK = 1.1
LINEAR = 1.25  # times the cost of a scan; the disk's cache holds a short run and not a long one


def window_for(path: Path | None) -> Any:
    from PySide6.QtTest import QTest
    from PySide6.QtWidgets import QApplication

    from daq_app.gui.window import MainWindow

    app = QApplication([])
    window = MainWindow()
    window.show()
    window.go_home()
    QTest.qWait(1000)
    start = time.perf_counter()
    if path:
        window.open_stored(path)
    app.processEvents()
    window.repaint()
    return app, window, time.perf_counter() - start


@cache
def _recording(days: int) -> tuple[ScanPath, Iterator[RawScan]]:
    """It lasts from one turn to the next."""
    rig = thermocouples(CHANNELS)
    return ScanPath(rig, Path(f"{days}.h5")), raw_scans(rig, days * SCANS_A_DAY)


def take_a_turn(days: int) -> dict[str, float]:
    path, scans = _recording(days)
    spent = 0.0
    for raw in islice(scans, days * _TURN):
        start = time.perf_counter()
        path.take(raw)
        spent += time.perf_counter() - start
    return {"recording": spent}


def seal(days: int) -> dict[str, float]:
    start = time.perf_counter()
    _recording(days)[0].writer.seal("completed")
    return {"sealing": time.perf_counter() - start}


def record_in_turns(few: int, many: int) -> list[dict[str, float]]:
    """The two runs take turns throughout, so that a change in the machine's speed falls on both."""
    with _fresh_process() as short, _fresh_process() as long:
        processes, spent = {few: short, many: long}, {few: 0.0, many: 0.0}
        for _ in range(SCANS_A_DAY // _TURN):
            for days, process in processes.items():
                spent[days] += process.submit(_with_peak, take_a_turn, days).result()["recording"]
        return [
            process.submit(_with_peak, seal, days).result() | {"recording": spent[days]}
            for days, process in processes.items()
        ]


def show_live(days: int) -> dict[str, float]:
    from PySide6.QtWidgets import QWidget

    from daq_app.gui.run.screen import RunScreen
    from daq_app.replay.stored_scans import reprocess
    from sessions.store import read_run

    app, window, _ = window_for(None)
    stored, rig = read_run(Path(f"{days}.h5")), thermocouples(CHANNELS)
    window.setCentralWidget(screen := RunScreen(stored.header.columns, rig, QWidget()))
    for number, update in enumerate(reprocess(stored, rig)):
        screen.take(update)
        if number % 2000 == 0:
            screen.redraw()
            app.processEvents()
    return {}


def open_and_pan(days: int) -> dict[str, float]:
    app, window, opening = window_for(Path(f"{days}.h5"))
    plots, length_s, frames = window.page.view.plots, days * 86400, 40
    plots.follow.setChecked(False)
    rates = []
    for width in (length_s / 2, length_s / 30, 3600):
        start = time.perf_counter()
        for frame in range(frames):
            left = length_s / 4 + width * frame / 100
            plots.shown[0].view.setXRange(left, left + width, padding=0)
            plots.redraw()
            app.processEvents()
        rates.append(frames / (time.perf_counter() - start))
    return {"opening": opening, "frames": min(rates)}


def convert(days: int) -> dict[str, float]:
    from daq_app.replay.reanalysis import reanalyse
    from daq_app.tables.log_import import import_log
    from sessions.export import export_run
    from sessions.store import read_run

    stored = read_run(Path(f"{days}.h5"))
    jobs = {
        "export": lambda: export_run(stored, Path(f"{days}.csv")),
        "import": lambda: import_log(Path(f"{days}.csv"), Path(f"{days}-imported.h5")),
        "reanalysis": lambda: reanalyse(stored, None, Path(f"{days}-again.h5")),
    }
    times = {}
    for name, job in jobs.items():
        start = time.perf_counter()
        job()
        times[name] = time.perf_counter() - start
    return times


@cache
def _peak() -> list[int]:
    """Of this process's memory, kept up to date from the first call on."""
    peak, process = [0], psutil.Process()

    def sample() -> None:
        while True:
            peak[0] = max(peak[0], process.memory_info().rss)
            time.sleep(0.05)

    threading.Thread(target=sample, daemon=True).start()
    return peak


def _with_peak(part: Callable[[int], dict[str, float]], days: int) -> dict[str, float]:
    peak = _peak()
    return part(days) | {"MB": peak[0] / 1e6}


def _fresh_process() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def apart(part: Callable[[int], dict[str, float]], days: int) -> dict[str, float]:
    with _fresh_process() as process:
        return process.submit(_with_peak, part, days).result()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, nargs=2, default=(3, 30))
    few, many = parser.parse_args().days
    score = Score()

    def compare(name: str, short: dict[str, float], long: dict[str, float], most: float) -> None:
        each = [1000 * times[name] / (days * SCANS_A_DAY) for times, days in ((short, few), (long, many))]
        title = f"{name.capitalize()}, ms a scan, {few} and {many} days ({long[name]:.0f} s in all)"
        score.add(title, f"{each[0]:.3f}, {each[1]:.3f}", each[1] <= most * each[0], f"at most {most} times")

    with scratch():
        short, long = record_in_turns(few, many)
        compare("recording", short, long, SLACK)
        compare("sealing", short, long, LINEAR)
        score.add(
            "Peak memory, recording and sealing, MB",
            f"{short['MB']:.0f}, {long['MB']:.0f}",
            long["MB"] <= SLACK * short["MB"],
            "within 10 %",
        )
        seen = apart(open_and_pan, many)
        score.add("Opening and drawing", f"{seen['opening']:.2f} s", seen["opening"] < 2, "2 s")
        score.add("Panning 64 curves, frames a second", f"{seen['frames']:.0f}", seen["frames"] >= 30, "30")
        peak = apart(show_live, many)["MB"]
        score.add("Peak memory with the window open", f"{peak:.0f} MB", peak < 400, "400 MB")
        short, long = apart(convert, few), apart(convert, many)
        for name in ("export", "import", "reanalysis"):
            compare(name, short, long, LINEAR)
        score.add(
            "Reanalysing", f"{long['reanalysis']:.0f} s", long["reanalysis"] < 30 * many / 30, "30 s a month"
        )
    return score.missed


if __name__ == "__main__":
    sys.exit(main())
