import pytest
from scipy.integrate import quad

from quakerisk import InputError, InputWarning
from quakerisk.hazard import HazardCurve, read_hazard_curve


@pytest.mark.parametrize(
    ("text", "years"),
    [
        ("im,annual_rate\n0.2,0.00210721\n0.5,0.000404054\n", None),
        ("im,return_period\n0.5,2474.9\n0.2,474.56\n", None),
        ("im,probability\n0.2,0.1\n0.5,0.02\n", 50),
        ("im [cm/s2],probability [%],years\n196.133,10,50\n490.3325,2,50\n", None),
    ],
)
def test_ten_and_two_percent_in_fifty_years_are_475_and_2475_years(write, text, years):
    curve = read_hazard_curve(write("h.csv", text), years=years)
    assert 1 / curve.rate([0.2, 0.5]) == pytest.approx([474.56, 2474.9], rel=1e-4)


def test_a_power_law_is_interpolated_exactly():
    assert HazardCurve([0.1, 1.0], [1.0, 1e-3]).rate(0.5) == pytest.approx(1e-3 * 0.5**-3)


@pytest.mark.parametrize("rates", [[1.0, 0.1, 1e-4], [1.0, 0.2, 0.1], [0.5, 0.5, 0.5]])
def test_the_mean_rate_is_the_integral_of_the_curve(rates):
    curve = HazardCurve([0.1, 0.5, 1.0], rates)
    assert curve.mean_rate(0.2, 0.9) == pytest.approx(quad(curve.rate, 0.2, 0.9, points=[0.5])[0] / 0.7)


def test_the_curve_is_never_extrapolated():
    with pytest.raises(InputError, match=r"leaves out 1\.2 g"):
        HazardCurve([0.1, 1.0], [1.0, 1e-3]).rate(1.2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("im,annual_rate\n0.1,0.01\n0.2,0.02\n", "cannot rise"),
        ("im,probability\n0.1,0.5\n0.2,0.1\n", "no time span"),
        ("im,probability,years\n0.1,50,50\n0.2,10,50\n", "between 0 and 1"),
        ("im,annual_rate\n98,0.01\n196,0.001\n", "above 30 g"),
        ("im,annual_rate,return_period\n0.1,0.01,100\n0.2,0.001,500\n", "different rates"),
        ("imt,im,annual_rate\nPGA,0.1,0.01\nPGA,0.2,0.001\n", "the curve is for PGA"),
    ],
)
def test_a_table_that_is_no_hazard_curve_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_hazard_curve(write("h.csv", text), imt="SA(1.0)")


def test_a_rate_of_zero_is_left_out_aloud(write):
    with pytest.warns(InputWarning, match="3 g were left out"):
        assert read_hazard_curve(write("h.csv", "im,annual_rate\n0.1,0.1\n1,0.001\n3,0\n")).im[-1] == 1
