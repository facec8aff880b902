import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_app.pipeline.conversion import Conversion
from daq_app.pipeline.raw import Readings
from daq_app.rig.load import parse_rig

SENSORS = {
    'sensor = "ad595"': 3.2,
    'sensor = "ad8495"\nreference = "1.25 V"': 5.2,
    'sensor = "thermocouple"\ntype = "T"\nexpect = ["0 degC", "300 degC"]': 0.03,
}
SHARES = st.none() | st.floats(-0.2, 1) | st.sampled_from([0.1, 0.4, math.nan])


@pytest.mark.parametrize("sensor", SENSORS)
@given(st.lists(st.tuples(SHARES, SHARES, SHARES), min_size=1, max_size=6), st.sampled_from([25, math.nan]))
def test_thermocouples_convert_together_as_they_do_alone(sensor, scans, junction):
    text = "".join(f'[channels.T{n}]\ninput = "daq.AIN{n}"\n{sensor}\n' for n in range(3))
    channels = parse_rig(f'[devices.daq]\ndriver = "labjack-t7"\n{text}', "rig.toml").channels
    together = Conversion(channels.values(), drop_spikes=True)
    alone = {name: Conversion([channel], drop_spikes=True) for name, channel in channels.items()}
    for time_s, shares in enumerate(scans):
        volts = {
            f"daq.AIN{n}": share * SENSORS[sensor] for n, share in enumerate(shares) if share is not None
        }
        raw = Readings(volts | {"daq.cold_junction": junction})
        values, reasons = together.convert(time_s, raw)
        for name, conversion in alone.items():
            value, reason = conversion.convert(time_s, raw)
            assert (repr(values[name]), reasons.get(name)) == (repr(value[name]), reason.get(name))
            assert math.isnan(values[name]) == (name in reasons)
