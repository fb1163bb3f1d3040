"""Files with random damage, and what a portfolio must be whatever it was read from."""

import random
import re

import numpy as np

from quakerisk import InputError
from quakerisk.region.portfolio import NUMBERS, TEXTS
from quakerisk.region.portfolio_file import read_portfolio

NAN = np.nan
_WORDS = [
    "",
    "0",
    "-1",
    "1e308",
    "1e999",
    "nan",
    "NaN",
    "inf",
    "null",
    "true",
    "[]",
    "{}",
    "é",
    "1,5",
    '"',
    "\n",
    ",",
    " ",
]


def damaged(text, count):
    """Copies with one or two of their words, quoted texts, lists or lines replaced."""
    rng = random.Random(1)
    for _ in range(count):
        copy = text
        for _ in range(rng.randint(1, 2)):
            pattern = rng.choice([r"[\w.-]+", r"-?\d[\d.]*", r'"[^"]*"|,', r"\[[^\[\]]*\]|<[^<>]*/>|.*\n"])
            if found := list(re.finditer(pattern, copy)):
                match = rng.choice(found)
                copy = copy[: match.start()] + rng.choice([*_WORDS, rng.choice(found)[0]]) + copy[match.end() :]
        yield copy


def is_sound(path, **options):
    """Whether the file was read. It fails the test to be neither sound nor refused with a file and a remedy."""
    try:
        portfolio = read_portfolio(path, **options)
    except InputError as error:
        problems = error.problems
    else:
        assets = portfolio.assets
        assert list(assets) == [*TEXTS, *NUMBERS]
        assert len(assets) == len(portfolio.columns) == assets.asset.nunique() > 0
        assert all(isinstance(cell, str) for cell in [*assets[list(TEXTS)].values.flat, *portfolio.columns.values.flat])
        amounts = assets[list(NUMBERS[2:])].to_numpy()
        assert not ((amounts < 0) | np.isinf(amounts)).any()
        assert ((assets.lon.abs() <= 180) & (assets.lat.abs() <= 90) | assets.lon.isna() & assets.lat.isna()).all()
        return True
    assert all(problem.file and problem.remedy for problem in problems)
    return False
