import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq_app.remote.board import lab as lab_module
from daq_app.remote.board import lookout, service
from daq_app.remote.board.lab import Lab
from daq_app.remote.board.lookout import Lookout
from daq_app.remote.board.payloads import StatusPayload
from daq_app.remote.board.service import Board
from daq_app.remote.board.wording import cards
from daq_app.remote.settings import Options
from tests.support import BENCH, start_command, wait_until
from tests.support.parts import Subscriber, api
from tests.support.stopping import ask_to_end

WILL = {"online": False, "offline": "lost"}


class Day:
    """A board, with a clock that is wound by hand."""

    def __init__(self):
        self.now, self.told = 1000.0, []
        self.lab = Lab(self.now)
        self.lab.connect(self.now)
        self.lookout = Lookout(self.lab)

    def hear(self, rig="A", *, retained=False, **status):
        payload = json.dumps({"online": True, "rig": rig, "pc": "pc", "run": "1", **status})
        self.lab.hear(f"thermorig/{rig}/status", payload.encode(), retained, self.now)

    def wait(self, seconds, alive=()):
        for _ in range(seconds):
            self.now += 1
            for rig in alive if self.now % 5 == 0 else ():
                self.hear(rig)
            self.told += [one.title for one in self.lookout.look(self.now, "it cannot be reached")]

    @property
    def labels(self):
        return [card["label"] for card in cards(self.lab, self.now)]


@pytest.fixture
def day():
    return Day()


def test_a_clean_end_a_death_and_a_hung_pc(day):
    for rig in "ABCD":
        day.hear(rig)
    day.hear("A", online=False, offline="ended", ended="completed")
    day.hear("B", **WILL)
    day.wait(6, "D")
    assert day.told == ["B on pc: gone silent"]
    day.wait(3600, "D")
    assert day.told == ["B on pc: gone silent", "C on pc: gone silent"]
    assert day.labels == ["Silent", "Silent", "Running", "Ended"]
    assert "though the broker answers" in cards(day.lab, day.now)[1]["says"][0]
    day.wait(130, "CD")
    assert day.told[2:] == ["C on pc: heard from again"]


def test_a_hiccup_is_not_told(day):
    day.hear()
    day.hear(**WILL)
    day.wait(2)
    day.hear()
    day.wait(60, "A")
    assert (day.told, day.labels) == ([], ["Running"])


def test_old_retained_statuses_are_shown_but_not_told(day):
    day.hear("A", retained=True, **WILL)
    day.hear("B", retained=True, trip="long ago")
    day.hear("C", retained=True)
    assert "Running" not in day.labels
    day.wait(60)
    assert (day.told, day.labels) == ([], ["Silent"] * 3)


@pytest.mark.parametrize(("away_s", "told"), [(10, []), (600, ["thermorig board: the broker is lost"])])
def test_no_rig_is_blamed_for_the_broker(day, away_s, told):
    rigs = [f"R{number}" for number in range(200)]
    day.wait(10, rigs)
    for rig in rigs:
        day.hear(rig, **WILL)  # as a broker that is shut down sends
    day.lab.disconnect(day.now)
    day.wait(away_s)
    assert set(day.labels) == {"Not known"}
    day.lab.connect(day.now)
    for rig in rigs:
        day.hear(rig, retained=True, **WILL)
    day.wait(10)
    day.wait(30, rigs[1:])
    assert day.told == [*told, "R0 on pc: gone silent, or ended, while the broker was away"]


def test_a_switch_that_fails_makes_two_messages(day):
    for number in range(200):
        day.hear(f"R{number}")
        day.wait(number % 40 == 39)
    day.wait(60)
    assert day.told == ["R0 on pc: gone silent (and 39 more)", "R40 on pc: gone silent (and 159 more)"]


def test_one_rig_does_not_hide_the_death_of_its_namesake(day):
    day.hear(pc="other", run="2")
    day.hear(simulated=True, run="3")
    day.wait(30, "A")
    assert day.labels == ["Silent", "Silent", "Running"]
    assert day.told == ["A on other: gone silent (and 1 more)"]


def test_a_new_run_takes_the_place_of_a_dead_one_once_that_is_told(day):
    day.hear(run="old")
    day.wait(22, "A")
    day.hear(run="old", **WILL)
    day.wait(30, "A")
    assert (day.told, day.labels) == (["A on pc: gone silent"], ["Running"])


def test_a_trip_is_told_once_and_only_for_a_rig_that_sends_no_messages(day):
    for _ in range(3):
        day.hear("A", trip="hot", simulated=True)
        day.hear("B", trip="hot", sends_messages=True)
        day.hear("C", stale=True, scan_age_s=40)
        day.wait(1)
    assert day.told == ["SIMULATED A on pc: TRIPPED: hot", "C on pc: NO SCANS"]


def test_a_trip_is_told_once_the_rigs_own_messages_fail(day):
    for works in (True, False, False):
        day.hear(trip="hot", sends_messages=works)
        day.wait(1)
    assert day.told == ["A on pc: TRIPPED: hot"]


def test_a_bad_end_is_told_even_if_it_is_the_first_word(day):
    day.hear("A", online=False, ended="tripped", trip="hot")
    day.wait(1)
    day.hear("B", online=False, ended="failed", alarms=["heater COULD NOT BE MADE SAFE"])
    day.hear("C", online=False, ended="failed", retained=True)
    day.wait(60)
    assert day.told == ["A on pc: TRIPPED: hot", "B on pc: the run has ended, FAILED"]


def test_a_run_that_began_and_died_while_the_board_was_cut_off(day):
    day.lab.disconnect(day.now)
    day.wait(20)
    day.lab.connect(day.now)
    day.hear(retained=True, **WILL)
    day.wait(30)
    assert [title.partition(",")[0] for title in day.told] == ["A on pc: gone silent"]


@pytest.mark.parametrize(
    "payload",
    [
        b"\xff",
        b"[]",
        b"{}",
        b'{"online": "yes"}',
        b'{"online": true, "time_s": NaN}',
        b"[" * 100_000,
        b" " * 300_000,
    ],
    ids=range(7),
)
def test_a_bad_message_is_dropped_with_a_note(day, payload):
    day.hear()
    for kind in ("status", "scan"):
        day.lab.hear(f"thermorig/A/{kind}", payload, False, day.now)
    assert (day.labels, day.lab.dropped) == (["Running"], 2)
    assert "thermorig/A/status" in next(iter(day.lab.notes))


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text("a<\n\ud800"),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["name", "T"]), inner),
    max_leaves=3,
)


@settings(max_examples=40)
@given(st.dictionaries(st.sampled_from(sorted(StatusPayload.model_fields)), JSON, max_size=2))
def test_no_status_breaks_the_board(status):
    day = Day()
    day.lab.hear("thermorig/A/status", json.dumps({"online": True, **status}).encode(), False, day.now)
    day.wait(22)
    assert len(json.loads(json.dumps(cards(day.lab, day.now), allow_nan=False))) + day.lab.dropped == 1


def test_memory_is_bounded(day, monkeypatch):
    monkeypatch.setattr(lab_module, "MOST_RIGS", 10)
    for number in range(50):
        day.hear(f"R{number}", alarms=["x" * 1000] * 50, values={f"T{n}": 1.0 for n in range(500)})
    assert (len(day.lab.entries), len(day.lab.notes), day.lab.dropped) == (10, lab_module.MOST_NOTES, 40)
    assert len(repr(day.lab.entries)) < 30_000


def test_a_real_broker_that_restarts_and_a_rig_that_dies(watched, broker, hook, monkeypatch):
    monkeypatch.setattr(service, "_RETRY_S", 0.05)
    monkeypatch.setattr(service, "_LOOK_S", 0.02)
    wanted = Options(notify=[hook.url], mqtt=broker.url).wanted()
    board = Board(wanted.broker, wanted)

    def states():
        return sorted(card["state"] for card in board.view()["rigs"])

    try:
        wait_until(lambda: "/scan" in broker.log.read_text(encoding="utf-8"))
        ends, dies = (watched(mqtt=broker.url, speed=100, out=Path(f"{name}.h5")) for name in "ab")
        wait_until(lambda: states() == ["live", "live"])
        broker.kill()
        wait_until(lambda: states() == ["unknown", "unknown"])
        broker.start()
        wait_until(lambda: states() == ["live", "live"])
        monkeypatch.setattr(lookout, "LOST_S", 0)
        monkeypatch.setattr(lookout, "SILENT_S", 0)
        with Subscriber(broker) as other:
            other.client.publish("thermorig/big/status", b" " * 2_000_000, 1).wait_for_publish()
        wait_until(lambda: "larger than" in str(board.troubles()))
        ends.end()
        wait_until(lambda: "ended" in states() or len(states()) == 1)
        dies.outlets.publisher.close()
        hook.wait_for("gone silent")
        assert len(hook.taken) == 1
        assert hook.taken[0]["title"].startswith("SIMULATED Bench on ")
    finally:
        board.close()


def test_the_command(broker, thermorig):
    assert thermorig("board").status == 2
    with start_command("board", "--mqtt", broker.url) as board:
        try:
            url = board.stderr.readline().split()[-1]
            wait_until(lambda: "/scan" in broker.log.read_text(encoding="utf-8"))
            Path("rig.toml").write_text(BENCH, encoding="utf-8")
            quick = ("--sim", "--headless", "--speed", "max", "--duration", "1 min")
            assert thermorig("run", "rig.toml", *quick, "--mqtt", broker.url).status == 0
            wait_until(lambda: [card["label"] for card in api(url, "view")["rigs"]] == ["Ended"])
        finally:
            ask_to_end(board)
        assert board.wait(30) == 0
