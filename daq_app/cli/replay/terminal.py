"""`replay` and `reanalyse` in the terminal."""

import math
import time
from collections.abc import Sequence
from pathlib import Path

from rich.progress import Progress

from daq_app import words
from daq_app.cli import views
from daq_app.cli.options import read_positive, read_speed
from daq_app.cli.output import console, print_json, say
from daq_app.errors import BadInputError
from daq_app.gui.availability import why_no_window
from daq_app.replay.player import Player
from daq_app.replay.reanalysis import differences, newer_calibrations, reanalyse
from daq_app.rig.load import load_rig
from sessions.reader import StoredRun
from sessions.store import read_run

_TICK_S = 0.05


def replay_run(path: Path, headless: bool, speed_text: str, start: str | None, as_json: bool) -> None:
    player, speed = Player(read_run(path)), read_speed(speed_text)
    if start is not None:
        player.seek(read_positive("--from", start, "s") - 1e-6)
    no_window = headless or as_json or why_no_window()
    if not no_window:
        from daq_app.gui.launch import open_window

        open_window(lambda window: window.open_replay(player, speed))
        return
    if isinstance(no_window, str):
        say(f"{no_window}\nUsing the terminal instead.", "yellow", stderr=True)
    header, points = player.stored.header, 0
    say(
        f"Replaying {header.title}{' (SIMULATED)' if header.simulated else ''}. Press Ctrl-C to stop.",
        "bold",
        stderr=as_json,
    )
    while not player.finished:
        for update in player.play_to(player.time_s + speed * _TICK_S):
            for event in update.events:
                say(views.event_line(event), stderr=as_json)
            if update.scan:
                views.print_scan(
                    update.scan, player.columns, as_json, player.rig.headlines if player.rig else ()
                )
            if update.point and not as_json:
                points += 1
                console().print(views.point_table(points, update.point))
        time.sleep(_TICK_S if math.isfinite(speed) else 0)


def _exclusions(stored: StoredRun, texts: Sequence[str]) -> dict[float, str]:
    times = {str(number): point.time_s for number, point in enumerate(stored.points, 1)}
    found = {}
    for text in texts:
        number, equals, reason = (part.strip() for part in text.partition("="))
        if not equals or number not in times:
            raise BadInputError(
                f'--exclude "{text}": give a point\'s number and a reason, like "2=the door was open". '
                f"{stored.path} has {words.count(len(times), 'point')}."
            )
        found[times[number]] = reason
    return found


def reanalyse_run(
    path: Path, rig: str | None, out: Path, as_json: bool, recalibrate: bool, exclude: Sequence[str]
) -> None:
    stored = read_run(path)
    exclusions = _exclusions(stored, exclude)
    corrected = load_rig(rig) if rig else None
    terminal = console(stderr=True)
    with Progress(console=terminal, transient=True, disable=not terminal.is_terminal) as bar:
        task = bar.add_task("Working it out again", total=stored.scan_count)
        new = reanalyse(
            stored,
            corrected,
            out,
            lambda done: bar.update(task, completed=done),
            recalibrate=recalibrate,
            exclusions=exclusions,
        )
    changes = differences(stored, new)
    newer = newer_calibrations(stored, corrected)
    if recalibrate:
        say(
            f"Recalibrated {words.listing(newer)}."
            if newer
            else "There is no newer calibration. If the sensors got their ids after this run, add --rig.",
            stderr=as_json,
        )
    elif newer:
        hint = f"There is a newer calibration of {words.listing(newer)}. To use it, add --recalibrate."
        say(hint, "yellow", stderr=as_json)
    if as_json:
        print_json({"out": str(new.path), "scans": new.scan_count, "changes": changes})
        return
    say("\n".join(changes) or "Nothing changed: the values, the steady times and the points are the same.")
    say(f"Saved {words.count(new.scan_count, 'scan')} to {new.path}")
