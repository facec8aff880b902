"""A reanalysis reads and writes its scans in blocks. Where their edges fall must make no difference."""

import errno
import io
from datetime import date
from functools import partialmethod
from pathlib import Path

import pytest

from daq_app.errors import FailureError
from daq_app.pipeline.temperature_screen import SPIKE, STUCK
from daq_app.replay import reanalysis
from daq_app.replay.differences import differences
from sessions import spool
from sessions.reader import StoredRun
from sessions.store import read_run
from tests.support import BENCH, cut_at, record, rig_from
from tests.support.calibration import add_offset

RIG = (
    BENCH
    + """
[channels]
T_top = { input = "daq.AIN1", sensor = "ad595" }
T_tip = { input = "daq.AIN2", sensor = "ad595" }
light = { input = "manual", unit = "lx", stale_after = "1 min" }
flow = { input = "daq.FIO0", sensor = "piston-meter", volume_per_pulse = "0.5 L" }

[steady]
watch = ["T_base"]
minimum_time = "1 min"

[simulation.readings]
flow = "10 L/min"
"""
)
FAULTS = [
    "T_top spike at 30 s",
    "T_base open-high at 50 s for 25 s",
    "T_tip stuck at 10 s for 230 s",
    "daq unplugged at 245 s for 20 s",
]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("blocks")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("THERMORIG_HOME", str(folder))
        patch.chdir(folder)
        add_offset(rig_from(RIG), "T_base", 1.5, expires=date(2020, 1, 1))
        script = {25: lambda run: run.type_reading("light", "1.5 klx")} | cut_at(285)
        record(RIG, seconds=290, faults=FAULTS, script=script)
        return read_run(record(RIG, seconds=400, points=1, resume=True, out=folder / "cut.h5").outcome.path)


def test_the_run_has_every_kind_of_trouble(stored):
    scans = list(stored.scans())
    reasons = {why for scan in scans for why in scan.reasons.values()}
    for wanted in (SPIKE, STUCK, "upper rail", "device lost", "stale"):
        assert any(wanted in why for why in reasons), wanted
    assert {"read-again", "gap", "settled", "point", "calibration"} <= {event.kind for event in stored.events}
    assert (scans[4].values["light"], scans[-1].values["flow"]) == (1500, pytest.approx(10, rel=0.01))
    assert list(stored.header.details["calibrations"]) == ["T_base"]


@pytest.mark.parametrize(("read", "written"), [(1, 5), (7, 1), (10, 23)])
def test_a_reanalysis_equals_the_live_run_wherever_the_edges_fall(stored, monkeypatch, read, written):
    with monkeypatch.context() as patch:
        patch.setattr(StoredRun, "blocks", partialmethod(StoredRun.blocks, size=read))
        patch.setattr(reanalysis, "_BATCH", written)
        again = reanalysis.reanalyse(stored, None, Path("again.h5"))
    assert repr(list(again.scans())) == repr(list(stored.scans()))
    assert (again.points, again.events[1:], differences(stored, again)) == (stored.points, stored.events, [])


def test_a_full_disk_for_temporary_files_is_told_and_leaves_no_file(stored, monkeypatch):
    class FullDisk(io.BytesIO):
        def flush(self):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(spool, "TemporaryFile", lambda prefix: FullDisk())
    with pytest.raises(FailureError, match=r"temporary files cannot be written \(No space left"):
        reanalysis.reanalyse(stored, None, Path("again.h5"))
    assert not list(Path().glob("*again*"))
