import numpy as np
import pytest
from builders import box, corridor, line
from scipy import stats

from quakerisk import InputError
from quakerisk.consequences.loss_model import LossModel, Stripe
from quakerisk.consequences.losses import sample_losses
from quakerisk.damage import read_library
from quakerisk.evacuation.components import plan_components
from quakerisk.response.demands import Demands

PRICES = "ID,Quantity-Unit,DV-Unit,DS2-Family,DS2-Theta_0,DS2-Theta_1\n"
WALLS = [line("partition", (x, 0), (x, 0.5), component="partition") for x in range(2, 10)]


pytestmark = pytest.mark.filterwarnings("ignore:.*nothing for DS1")


def costs(features, demands, *libraries, realizations=40_000):
    repair = plan_components(corridor(*features), read_library(["Poulos 2017", *libraries])).repair
    repair.check_units()
    stripe = Stripe(1.0, Demands(dict(zip(repair.inventory.demands, np.array([demands]).T, strict=True))))
    return sample_losses(LossModel(repair, 1), stripe, 0, realizations, 1).samples[0]


def test_the_loss_is_a_percentage_of_all_components_with_independent_damage():
    moderate, collapse = stats.lognorm.cdf(0.008, [0.39, 0.52], scale=[0.0067, 0.0105])
    mean, square = 0.2 * (moderate - collapse) + collapse, 0.04 * (moderate - collapse) + collapse
    panels = [box("ceiling", x, 0, x + 1, 2, component="ceiling") for x in (0, 1)]
    sample = costs([*WALLS, *panels], [0.1, 0.008])
    deviation = 100 * np.sqrt(8 * (square - mean**2)) / 10
    assert sample.mean() == pytest.approx(100 * 8 * mean / 10, abs=4 * deviation / 200)
    assert sample.std() == pytest.approx(deviation, rel=0.02)


def test_the_unit_price_falls_with_the_damaged_quantity(write):
    prices = write("p.csv", PRICES + 'partition-Cost,2 m,USD,,"100,60|1,5",\n')
    assert costs(WALLS, [10.0], prices, realizations=5) == pytest.approx(2 * 90)


@pytest.mark.parametrize(
    ("family", "expected"),
    [("lognormal", stats.lognorm(0.8, scale=800)), ("normal", stats.truncnorm(-1.25, 99, 800, 640))],
)
def test_scatter_is_drawn_once_for_a_storey_and_direction(write, family, expected):
    prices = write("p.csv", PRICES + f"partition-Cost,1 EA,USD,{family},100,0.8\n")
    assert stats.kstest(costs(WALLS, [10.0], prices), expected.cdf).pvalue > 0.001


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PRICES + 'partition-Cost,1 EA,USD,,"300,200",', "without its quantities"),
        (PRICES + "partition-Cost,1 EA,USD,lognormal,,0.3", "DS2-Theta_0 is empty"),
        (PRICES.replace("DS2", "DS3") + "partition-Cost,1 EA,USD,,100,", "has 2 damage states"),
    ],
)
def test_a_price_that_would_be_misread_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        costs(WALLS, [1], write("p.csv", text))


def test_costs_in_two_units_are_not_added(write):
    prices = write("p.csv", PRICES + "partition-Cost,1 EA,USD,,100,\n")
    with pytest.raises(InputError, match="different units"):
        costs([*WALLS, box("ceiling", 0, 0, 1, 2, component="ceiling")], [1, 1], prices)


def test_a_wall_priced_by_area_is_refused(write):
    with pytest.raises(InputError, match="priced per 100 SF"):
        costs(WALLS, [1], write("p.csv", PRICES + "partition-Cost,100 SF,USD,,100,\n"))
