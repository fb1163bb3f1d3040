import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from quakerisk import InputError
from quakerisk.damage import read_library
from quakerisk.damage.fragility import Fragility, LimitState
from quakerisk.damage.fragility_file import read_fragility
from quakerisk.damage.inventory import Component, Group, Inventory
from quakerisk.damage.states import damage_times
from quakerisk.response.demands import Demand
from quakerisk.response.envelopes import Envelopes

HEADER = "ID,Demand-Type,Demand-Unit,Demand-Directional,LS1-Family,LS1-Theta_0,LS1-Theta_1,LS1-DamageStateWeights\n"


def built_in(name):
    return read_fragility(read_library(["Poulos 2017"]).entry(name))


@pytest.mark.parametrize(
    ("name", "demand", "medians", "dispersions"),
    [("partition", 0.008, [0.0067, 0.0105], [0.39, 0.52]), ("ceiling", 1.05, [1.01, 2.04], [0.051, 0.2])],
)
def test_the_built_in_curves_are_table_one(name, demand, medians, dispersions):
    expected = stats.lognorm.cdf(demand, dispersions, scale=medians)
    assert built_in(name).exceedance(np.array(demand)) == pytest.approx(expected)


def test_a_ceiling_feels_the_floor_above_and_a_partition_its_own_storey():
    assert built_in("ceiling").demand(2, None) == Demand("PFA", 2, None)
    assert built_in("partition").demand(2, 90) == Demand("PID", 2, 90)


def test_where_the_partitions_curves_cross_collapse_implies_moderate_damage():
    _, moderate, collapse = built_in("partition").probabilities(np.array(0.001))
    assert moderate == 0
    assert collapse == pytest.approx(stats.lognorm.cdf(0.001, 0.52, scale=0.0105))


limits = st.builds(
    LimitState,
    st.floats(0.01, 3),
    st.floats(0, 2),
    st.sampled_from(["lognormal", "normal"]),
    st.sampled_from([(1.0,), (0.3, 0.7)]),
)


@given(st.lists(limits, min_size=1, max_size=4), st.floats(0, 10))
def test_state_probabilities_lie_within_bounds_and_sum_to_one_however_curves_cross(limit_states, demand):
    probabilities = Fragility("x", "PFA", tuple(limit_states)).probabilities(np.array(demand))
    assert ((probabilities >= 0) & (probabilities <= 1)).all()
    assert probabilities.sum() == pytest.approx(1)


def test_under_a_rising_drift_the_instants_follow_the_fragility_curves():
    inventory = Inventory((Component(built_in("partition"), (Group(1, 0.0, (1.0,) * 20_000, "partition"),)),))
    seconds = np.linspace(0, 20, 2001)
    times = damage_times(inventory, Envelopes(seconds, seconds / 1000, np.array([0, 2001])), seed=1)
    assert (times[:, 0] <= times[:, 1]).all()
    assert (times <= 8).mean(axis=0) == pytest.approx(stats.lognorm.cdf(8, [0.39, 0.52], scale=[6.7, 10.5]), abs=0.012)


def test_a_later_library_replaces_an_entry_and_its_units_are_converted(write):
    own = write("own.csv", HEADER + "ceiling,Peak Floor Acceleration,m/s2,0,lognormal,9.80665,0.3,0.25 | 0.75\n")
    fragility = read_fragility(read_library(["Poulos 2017", own]).entry("ceiling"))
    assert fragility.probabilities(np.array(1.0)) == pytest.approx([0.5, 0.125, 0.375])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("x,Peak Interstory Drift Ratio,unitless,1,lognormal,0.67,0.4,", "0.67% as 0.0067"),
        ("x,Peak Interstory Drift Ratio,g,1,lognormal,0.01,0.4,", "not a unit of ratio"),
        ("x,Peak Floor Acceleration,g,1,lognormal,1,,", "Theta_1 is missing"),
        ("x,Peak Floor Acceleration,g,1,weibull,1,2,", "lognormal or normal"),
        ("x,Peak Floor Acceleration,g,1,lognormal,1,0.4,0.5 | 0.2", "do not sum to 1"),
    ],
)
def test_a_wrong_entry_is_refused_with_its_line(write, row, message):
    with pytest.raises(InputError, match=rf"(?s)own\.csv, line 2.*{message}"):
        read_fragility(read_library([write("own.csv", HEADER + row)]).entry("x"))
