import numpy as np
import pandas as pd
import pytest

import quakerisk
from quakerisk.core.errors import InputError

STUDY = """
format = 1
[risk]
discount_rate = 0.03
[region]
currency = "CAD"
[region.loss_curves]
methods = ["monte-carlo"]
samples = 4000
points = 8
zone_costs = { commercial = { mean = 2000, cov = 0.2 } }
[[region.loss_curves.districts]]
name = "town"
polygon = [[0, 0], [0.01, 0], [0, 0.01]]
shares = { commercial = 0.5 }
vs30 = { mean = 400, cov = 0.2, kind = "aleatory" }
[[region.loss_curves.sources]]
name = "fault"
rate = 0.02
point = [0.1, 0.1]
magnitudes = { min = 5.5, max = { mean = 7.5, cov = 0.02 }, b = 1 }
depth = 10
model = "BooreAtkinson2008"
"""
DOUBLE = """
from quakerisk.region import models
def loss(damage, areas, costs):
    return {} * models.zone_loss(damage, areas, costs)
"""


def run(write, keys=None, **options):
    overrides = {f"region.loss_curves.{key}": value for key, value in (keys or {}).items()}
    return quakerisk.run(write("study.toml", STUDY), overrides=overrides, **options)


def test_workers_change_no_result_and_the_report_ranks_the_variables(write, tmp_path):
    keys = {"methods": ["form"], "discount_rate": {"distribution": "normal", "mean": 0.03, "cov": 0.1}}
    one, two = run(write, keys, workers=1, cache=False), run(write, keys, workers=2, out=tmp_path / "out")
    for name in one:
        pd.testing.assert_frame_equal(one[name], two[name])
    means = one["loss_means"].set_index(["method", "outcome"])["mean"]
    assert one["annual"]["mean"][0] == means["form", "repair_cost"]
    ratio = means["monte-carlo", "discounted_repair_cost"] / means["monte-carlo", "repair_cost"]
    assert ratio == pytest.approx(-np.expm1(-1.5) / 1.5, rel=0.1)
    ranked = one["loss_importance"]
    assert ranked.groupby(["outcome", "value"]).share.sum().to_numpy() == pytest.approx(1)
    kinds = dict(zip(ranked.variable, ranked.kind, strict=True))
    assert [kinds[name] for name in ("Vs30 of town", "time", "discount rate")] == ["aleatory", "aleatory", "epistemic"]
    assert "The epistemic variables that matter most" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_users_function_replaces_a_model_and_is_never_taken_from_the_cache(write):
    plain = run(write)["annual"]["mean"][0]
    for factor in (2, 3):
        keys = {"functions.zone_loss": f"{write('mine.py', DOUBLE.format(factor))}:loss"}
        assert run(write, keys)["annual"]["mean"][0] == pytest.approx(factor * plain)
    assert run(write)["annual"]["mean"][0] == plain


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("districts[1].shares", {"comercial": 0.5}, r"loss_curves.districts\[1\].*\nDid you mean commercial"),
        ("districts[1].shares", {"industrial": 0.5}, "industrial has no cost"),
        ("districts[1].polygon", [[0, 0], [1, 1], [1, 0], [0, 1]], r"districts\[1\].*crosses itself"),
        ("districts[1].vs30", {"distribution": "normal", "mean": 400, "cov": 0.4}, "reaches from -94"),
        ("districts[1].vs30", {"mean": 400}, "give mean and cov"),
        ("sources[1].model", "BooreAtkinson", r"sources\[1\].*\nDid you mean BooreAtkinson2008"),
        ("sources[1].magnitudes.max.cov", 0.1, "reaches from|must be above min"),
        ("sources[1].line", [[0, 0], [1, 1]], "one of polygon, line and point"),
        ("functions.intensity", "mine", "names no file"),
        ("buildings", True, "no portfolio"),
        ("districts", [], "nothing to lose"),
    ],
)
def test_bad_input_is_refused_with_its_place(write, key, value, message):
    with pytest.raises(InputError, match=message) as caught:
        run(write, {key: value})
    assert "study.toml, region.loss_curves" in str(caught.value)


def test_keys_that_do_nothing_are_named(write):
    warnings = " ".join(run(write, {"contents": True, "target_cov": 0.1, "discount_rate": 0.05}).warnings)
    assert "nothing in this study uses contents, target_cov" in warnings
    assert "lifetime results use 0.03" in warnings
