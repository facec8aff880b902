"""A port's name may pass to another USB lead, whose device cannot say who it is."""

from contextlib import closing

from daq_app.acquisition import identities
from daq_app.acquisition.link import DeviceLink, Visit
from tests.support import rig_from
from tests.support.mocks import Lines

BOX = """
[devices.box]
driver = "text"
address = "127.0.0.1:{}"
timeout = "0.3 s"
takes = "10 ms"
outputs.relay = {{ on = "R1", off = "R0", ask = "HEATER?" }}
readings.T = {{ ask = "T?", unit = "degC" }}
[channels.T]
input = "box.T"
sensor = "direct"
[outputs.heater]
output = "box.relay"
range = [0, 1]
safe = 0
"""


def test_a_device_on_another_lead_is_not_told_to_switch_off_though_it_does_not_answer(monkeypatch):
    heard = []
    box = Lines(lambda line: b"0\n")
    monkeypatch.setattr(identities, "adapter_of", lambda settings: "heater's")
    with box, closing(DeviceLink(rig_from(BOX.format(box.port)).devices["box"], float)) as link:
        link.open().result()
        box.answer = heard.append
        monkeypatch.setattr(identities, "adapter_of", lambda settings: "pump's")
        assert link.visit(Visit(read=["T"])).result().lost
        link.cut_blind("relay")
        link.visit(Visit({"relay": 0})).result()
    assert b"R0" not in b"".join(heard)
    assert "another USB lead" in link.trouble
