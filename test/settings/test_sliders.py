import pytest
from hypothesis import given
from hypothesis import strategies as st

from spicl_ros import Controller
from spicl_ros.settings.sliders import slider_span
from spicl_ros.settings.table import CONTROLLER, GAINS, TABLES

TABLE = TABLES[CONTROLLER]
SLIDERS = {name: row for table in TABLES.values() for name, row in table.items() if row.slider}


def sent(span):
    """What rqt_reconfigure sends from each position of a slider."""
    scale = 100 / (span[1] - span[0])
    return [place / scale for place in range(round(span[0] * scale), round(span[1] * scale) + 1)]


@pytest.mark.parametrize("config", ["sim", "paper"])
def test_the_gains_sliders_suit_the_files_scale_and_their_ends_are_accepted(config):
    configured = Controller.from_yaml(config).settings
    for name in GAINS:
        values = sent(slider_span(TABLE[name], configured[name]))
        assert sum(value <= configured[name] * 1.001 for value in values) >= 5
        assert values[-1] >= 2 * configured[name]
        for end in values[0], values[-1]:
            Controller.from_yaml(config).set_parameters({name: end})


@pytest.mark.parametrize("configured", [10.0, 40.0])
def test_a_k_of_150_can_be_typed(configured):
    low, high = slider_span(TABLE["K"], configured)
    assert low <= 150 <= high


@given(st.sampled_from(sorted(SLIDERS)), st.floats(-12, 12))
def test_any_value_is_inside_its_span_and_every_position_is_valid(name, power):
    row = SLIDERS[name]
    value = min(10.0**power, row.at_most or 1e15)
    low, high = slider_span(row, value)
    assert low <= value <= high
    values = [row.check(position) for position in sent((low, high))]
    assert (values[0], values[-1]) == pytest.approx((low, high), rel=1e-9, abs=0)
    assert name != "K" or values[0] > 0


def test_known_payload_can_be_dragged_to_unknown_and_to_zero():
    for configured in (-1.0, 0.0, 0.1, 300.0):
        values = sent(slider_span(TABLE["known_payload"], configured))
        assert values[0] < 0.0
        assert 0.0 in values
        assert values[-1] >= 19.0


@pytest.mark.parametrize("config", ["sim", "paper"])
def test_with_a_gamma_of_zero_the_coefficients_stand_still(spicl, config):
    result = spicl("sim", config, "--no-ros", "--duration", 3, "-p", "Gamma:=0", "--json")
    assert result["fault"] == ""
    assert all(abs(v) < 1e-6 for row in result["coefficients"].values() for v in row.values())
