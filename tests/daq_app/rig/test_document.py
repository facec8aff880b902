import json
import tomllib
from pathlib import Path

import jsonschema
import pytest

from daq_app.errors import BadInputError
from daq_app.rig.document import RigDocument
from daq_app.rig.files import template_names, template_text
from daq_app.rig.keys import Key
from daq_app.rig.schema import rig_schema
from daq_app.rig.sections import Names
from daq_app.rig.typed_values import from_text, to_text
from tests.support import BENCH, GUARD, HEATED, TUBE, rig_from


def opened(text):
    Path("rig.toml").write_text(text, encoding="utf-8")
    return RigDocument(Path("rig.toml"))


def places(value, place=()):
    if isinstance(value, dict):
        yield place
    for key, inner in (
        value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    ):
        yield from places(inner, (*place, key))


@pytest.mark.parametrize("name", template_names())
def test_every_value_survives_being_shown_in_a_form_and_typed_back(name):
    document = opened(template_text(name))
    for place in places(document.data):
        for key in document.keys(place):
            if (value := document.section(place).get(key.name)) is not None:
                assert from_text(key.hint, to_text(value)) == value, (place, key.name)


def test_a_renamed_channel_is_renamed_where_it_is_used():
    document = opened(HEATED + GUARD + '[channels.d]\nformula = "T_base - 1"\nunit = "K"\nlabel = "T_base"\n')
    document.rename("channels", "T_base", "T_block")
    document.rename("devices", "daq", "t7")
    rig = document.rig()
    assert (rig.interlocks[0].channel, rig.formulas["d"].formula.text, rig.formulas["d"].label) == (
        "T_block",
        "T_block - 1",
        "T_base",
    )
    assert rig.outputs["heater"].device == "t7"


@pytest.mark.parametrize("name", template_names())
def test_each_template_can_have_a_channel_added_renamed_and_removed(name):
    document = opened(template_text(name))
    before = document.data
    last = list(before["channels"])[-1]
    document.rename("channels", last, "other")
    document.rename("channels", "other", last)
    document.add_channels("spare", "manual", {"unit": "lx"})
    assert "spare" in document.rig().channels
    document.remove(("channels", "spare"))
    assert document.data == before


def test_many_channels_in_rows_and_columns():
    document = opened(BENCH)
    names = document.add_channels("T_fin{1-2}_{1-3}", "daq.AIN4", {"sensor": "ad595"})
    assert (names[2:4], document.rig().channels["T_fin2_3"].raw_name) == (
        ["T_fin1_3", "T_fin2_1"],
        "daq.AIN9",
    )
    with pytest.raises(ValueError, match="1 to 256"):
        document.add_channels("T{1-999}{1-999}{1-999}", "daq.AIN0", {})


def test_steps_move_and_go_and_the_comments_stay():
    document = opened(TUBE)
    inner = ("plans", "study", "steps", 0, "steps", 0, "steps")
    document.insert(inner, 1, {"wait": "1 min"})
    document.move((*inner, 1), 1)
    document.enter((*inner, 0), Key("settle", str), "2 h")
    assert [str(step)[:6] for step in document.rig().plans["study"][2:5]] == ["Wait u", "Take a", "Wait 6"]
    assert all(line[line.index("#") :] in document.text for line in TUBE.splitlines() if "#" in line)


def test_a_file_that_another_program_changed_is_not_saved_over():
    document = opened(BENCH)
    document.put(("name",), "Mine")
    Path("rig.toml").write_text(BENCH + "# theirs", encoding="utf-8")
    with pytest.raises(ValueError, match="changed by another program"):
        document.save()
    assert Path("rig.toml").read_text(encoding="utf-8").endswith("# theirs")


@pytest.mark.parametrize(
    "text", [HEATED + GUARD, *map(template_text, template_names())], ids=["bench", *template_names()]
)
def test_the_schema_takes_a_good_file_and_underlines_a_slip(text):
    jsonschema.validate(tomllib.loads(text), json.loads(json.dumps(rig_schema())))
    with pytest.raises(jsonschema.ValidationError, match="senser"):
        jsonschema.validate(tomllib.loads(text.replace("\nsensor =", "\nsenser =", 1)), rig_schema())


def test_channels_like_a_differential_one_take_pairs():
    document = opened(BENCH)
    document.add_channels("T{1-9}", "daq.AIN48", {"input": "daq.AIN64", "negative": "AIN72"})
    pairs = [tuple(document.section(("channels", name)).values()) for name in ("T1", "T8", "T9")]
    assert pairs == [("daq.AIN48", "AIN56"), ("daq.AIN55", "AIN63"), ("daq.AIN64", "AIN72")]


def test_a_channel_cannot_take_an_outputs_name():
    with pytest.raises(ValueError, match="among the outputs"):
        opened(HEATED).rename("channels", "T_base", "heater")


SCANNER = """
[devices.dmm]
driver = "text"
[devices.dmm.readings]
probe = { ask = "MEAS?", unit = "V" }
[channels.probe]
input = "dmm.probe"
sensor = "direct"
"""


def test_renaming_a_channel_leaves_a_reading_of_the_same_name():
    document = opened(SCANNER)
    document.rename("channels", "probe", "V_in")
    assert rig_from(document.text).channels["V_in"].raw_name == "dmm.probe"


@pytest.mark.parametrize("commands", [["CONF:TEMP TC,K,(@101)", "ABOR"], ["CONF:VOLT 10, 0.001", "ABOR"]])
def test_commands_keep_their_own_commas_in_a_form(commands):
    assert from_text(Names, to_text(commands)) == commands


@pytest.mark.parametrize(
    "line", ["interlocks = ['x']", "experiment = 5", "plans.p.steps = [{repeat = 2, steps = 5}]"]
)
def test_a_file_whose_sections_are_misshapen_is_refused_with_the_place(line):
    with pytest.raises(BadInputError, match=r"rig\.toml, line 1"):
        opened(line + BENCH)


def test_a_comment_stays_with_the_section_below_it():
    top = '# The oven\n[devices.daq]\ndriver = "labjack-t7"\n# timeout = "2 s"\n\n'
    first = '# On the plate\n[channels.a]\ninput = "daq.AIN0"\n\n'
    second = '# --- Air ---\n\n# Do not move\n[channels.b]\ninput = "daq.AIN1"\n\n'
    limits = [f'# For {name}\n[[interlocks]]\nchannel = "{name}"\n\n' for name in "ab"]
    document = opened(top + first + second + "".join(limits))
    document.put(("channels", "a", "sensor"), "ad595")
    assert 'input = "daq.AIN0"\nsensor = "ad595"\n\n' + second in document.text
    document.remove(("channels", "a"), ("interlocks", 0))
    assert document.text == top + second + limits[1]


@pytest.mark.parametrize("name", template_names())
def test_no_change_changes_nothing(name):
    document = opened(template_text(name))
    document.remove()
    assert not document.changed
