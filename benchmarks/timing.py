"""100 scans a second on 14 channels over Modbus TCP, to an emulator in another process, on the real clock."""

import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from benchmarks.common import Score, command, scratch, thermocouples
from daq_app.acquisition.loop import Limits
from daq_app.acquisition.options import RunOptions
from daq_app.acquisition.run import Run
from sessions.store import read_run

SECONDS = 30


def in_a_busy_window(run: Run) -> None:
    """Redrawing every curve as fast as it can, on top of its usual work."""
    from PySide6.QtCore import QTimer

    from daq_app.gui.launch import open_window
    from daq_app.gui.window import MainWindow

    def begin(window: MainWindow) -> None:
        window.open_run(run, start=True)
        page = window.recording
        assert page
        page.finished.connect(window.close)
        timer = QTimer(window, interval=0)
        timer.timeout.connect(lambda: (page.view.plots.redraw(), window.update()))
        timer.start()

    open_window(begin)


def judge(score: Score, title: str, path: Path, interval_s: float) -> None:
    stored = read_run(path)
    block = stored.block(["T13"], 0, stored.scan_count)
    late_ms = 1000 * (block.time_s - np.arange(stored.scan_count) * interval_s)  # a miss makes the rest late
    missed = round(SECONDS / interval_s) + 1 - int(np.isfinite(block.values).sum())
    score.add(f"{title}: scans missed or stale", str(missed), missed == 0, "none")
    score.add(
        f"{title}: 99 % of scans start within",
        f"{(p99 := np.percentile(late_ms, 99)):.1f} ms",
        p99 <= 20,
        "20 ms",
    )
    drift = np.median(late_ms[-50:]) - np.median(late_ms[:50])
    score.add(f"{title}: drift over {SECONDS} s", f"{drift:.2f} ms", abs(drift) < 1, "under 1 ms")


@contextmanager
def emulator() -> Iterator[str]:
    """Its address."""
    Path("rig.toml").write_text(thermocouples(14).text, encoding="utf-8")
    with subprocess.Popen(command("sim", "serve", "rig.toml", "--json"), stdout=subprocess.PIPE) as server:
        try:
            assert server.stdout
            yield json.loads(server.stdout.readline())["devices"]["daq"]
        finally:
            server.terminate()


def main() -> int:
    score = Score()
    with scratch(), emulator() as address:
        for title, interval_s, window in (
            ("100/s, no window", 0.01, False),
            ("100/s, busy window", 0.01, True),
            ("10/s, busy window", 0.1, True),
        ):
            run = Run(thermocouples(14, f"{interval_s} s", address), RunOptions(limits=Limits(SECONDS)))
            in_a_busy_window(run) if window else run.execute(lambda update: None)
            judge(score, title, run.path, interval_s)
    return score.missed


if __name__ == "__main__":
    sys.exit(main())
