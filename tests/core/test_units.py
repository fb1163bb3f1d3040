import pytest

from quakerisk import InputError
from quakerisk.core.units import size_of


@pytest.mark.parametrize(
    ("unit", "dimension", "size"),
    [
        ("kip/in", "stiffness", 175_126.8),
        ("kips*s^2/in", "mass", 175_126.8),
        ("cm/s/s", "acceleration", 1 / 980.665),
        ("inps2", "acceleration", 1 / 386.0886),
        ("mps", "velocity", 1),
        ("SF", "area", 0.09290304),
        ("tf", "force", 9806.65),
    ],
)
def test_units_have_their_defined_sizes(unit, dimension, size):
    assert size_of(unit, dimension) == pytest.approx(size, rel=1e-6)


def test_a_unit_of_another_dimension_is_refused():
    with pytest.raises(InputError, match="'kN' is not a unit of mass"):
        size_of("kN", "mass")
