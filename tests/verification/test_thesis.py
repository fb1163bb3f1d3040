"""The published values of Mitrani-Reiser 2007."""

import numpy as np
import pytest
from scipy import stats

import quakerisk
from quakerisk.consequences.downtime import daily_rents
from quakerisk.consequences.fatalities import population, sample_fatalities
from quakerisk.consequences.prices import read_prices
from quakerisk.consequences.settings import Downtime, Fatalities
from quakerisk.damage import read_library
from quakerisk.examples import copy_example
from quakerisk.study.inputs import read_inputs

TABLE_6_5 = {
    "A": (66_585, 20_519, 4_900, 1.84),
    "E": (49_422, 19_517, 3_500, 1.44),
    "B": (95_656, 28_362, 4_550, 2.50),
    "C": (51_933, 22_207, 5_600, 1.64),
    "D": (112_930, 32_726, 79_800, 6.66),
}


def test_the_mean_population_at_risk_is_133_4_of_316():
    people, shares = population(Fatalities(ground_floor_share=61 / 346), 346, 4)
    assert people.max() == pytest.approx(316, abs=0.5)
    assert 316 * (people @ shares) / people.max() == pytest.approx(133.4, abs=0.05)


@pytest.mark.parametrize(
    ("model", "local", "whole"),
    [
        ("ATC-13", (1.33, 1.32), (26.68, 21.34)),
        ("Coburn 1992", (41.35, 28.53), (65.37, 33.34)),
        ("Hazus 99", (0.01, 0.01), (13.34, 12.01)),
        ("Shoaf and Seligson 2005", (2.00, 1.97), (17.47, 15.19)),
    ],
)
def test_table_4_4(model, local, whole):
    settings, yes = Fatalities(model=model, escape=0, weekday=[0.1334] * 24, weekdays=365), np.ones(400_000, dtype=bool)
    for collapsed, published, chance in zip((~yes, yes), (local, whole), settings.chances, strict=True):
        deaths = sample_fatalities(settings, 1000, 4, collapsed, yes, 1, 0)
        whole_people = 0.4 * 0.6 * chance**2  # 133 or 134 are inside, never 133.4
        assert (deaths.mean(), deaths.var() - whole_people) == pytest.approx(published, rel=0.008, abs=0.005)


@pytest.mark.parametrize(
    ("component", "mean", "high"), [("drywall-partition", 1.0, 2.0), ("rc-beam", 44, 60), ("slab-connection", 2.3, 2.5)]
)
def test_repair_times_have_the_mean_and_percentile_of_table_6_1(component, mean, high):
    first = read_prices(read_library(["Mitrani-Reiser 2007"]), component, 1)["Time"].states[0]
    time = stats.lognorm(first.dispersion, scale=first.medians[0])
    assert (time.mean(), time.ppf(0.9)) == pytest.approx((mean, high))
    assert first.dispersion < stats.norm.ppf(0.9)


def test_the_example_has_the_quantities_of_table_2_3_and_the_rent_lost_in_a_collapse(tmp_path):
    model = read_inputs(copy_example("benchmark-office", tmp_path), {}).losses
    found = {
        c.id: c.blocks[0].sum() / model.repair.prices[c.id]["Cost"].size for c in model.repair.inventory.components
    }
    assert list(found.values()) == pytest.approx([64, 80, 80, 1293, 1293, 1060, 81_000, 793, 2], rel=0.003)
    assert daily_rents(model.downtime, 4).sum() * Downtime().replacement == pytest.approx(73_150 * 38)
    ceiling = next(c for c in model.repair.inventory.components if c.id == "acoustical-ceiling")
    assert ceiling.fragility.exceedance(92 / 30 * ceiling.factors[:1]) == pytest.approx(0.5)


@pytest.mark.filterwarnings("ignore:.*was run with")
def test_table_6_5_and_the_benefit_of_design_e_over_a(write):
    write("curve.csv", "im,annual_rate\n0.1,1\n1,0.01\n")
    designs = []
    for name, (*annual, _) in TABLE_6_5.items():
        study = f'format = 1\ntitle = "{name}"\n[hazard]\ncurve = "curve.csv"\n'
        for outcome, mean in zip(("repair_cost", "downtime_cost", "fatality_cost"), annual, strict=True):
            write(f"{outcome}.csv", f"im,mean,cov\n0.1,{mean},0\n")
            study += f'[[vulnerability]]\noutcome = "{outcome}"\nunit = "USD"\nfile = "{outcome}.csv"\n'
        designs.append(quakerisk.run(write("study.toml", study)))
    table = quakerisk.compare(designs, costs=[8.9e6, 9.0e6, 0, 0, 0], years=50, discount_rate=0.05)
    values = table.set_index(["measure", "design"]).value.sort_index()
    assert (values["present_value_of_losses"] / 1e6).round(2).to_dict() == {
        name: row[-1] for name, row in TABLE_6_5.items()
    }
    assert (values["benefit", "E"], values["net_present_value", "E"]) == pytest.approx((403_500, 303_500), abs=50)
    assert round(values["benefit_cost_ratio", "E"]) == 4
