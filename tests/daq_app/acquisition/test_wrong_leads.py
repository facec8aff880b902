"""A port's name may pass to another USB lead, whose device cannot say who it is."""

from contextlib import closing

from daq_app.acquisition import identities
from daq_app.acquisition.link import DeviceLink, Visit
from tests.daq_app.acquisition.test_link import RELAY_BOX
from tests.support import rig_from
from tests.support.mocks import Lines

BOX = RELAY_BOX.replace('identify = "ID?"', 'timeout = "0.3 s"')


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
    assert b"OFF" not in b"".join(heard)
    assert "another USB lead" in link.trouble
