import pandas as pd
import pytest
import shapely
from builders import corridor, line

import quakerisk
from quakerisk.evacuation import Plan
from quakerisk.examples import copy_example
from quakerisk.report.answer import answer
from quakerisk.report.outcomes import risk_sections
from quakerisk.report.plan_drawing import _arrow, legend
from quakerisk.report.strategies import _varied, _verdict
from quakerisk.report.wording import alike, number


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    study = copy_example("loss-uncertainty", folder)
    study.write_text(study.read_text().replace("target_error", "realizations = 500 #"))
    return quakerisk.run(study, folder / "out"), (folder / "out" / "report.html").read_text(encoding="utf-8")


def test_the_example_of_uncertainty_has_no_doubt_about_its_own_inputs(example):
    assert not [warning for warning in example[0].warnings if not warning.startswith("the closed form")]


def test_both_rates_of_collapse_are_explained_wherever_one_is_listed(example):
    results, page = example
    summed = results["annual"].set_index("outcome")["mean"]["collapse"]
    fitted = results["collapse_fit"].set_index("quantity").value["annual_rate"]
    assert page.count(f"{number(summed)}, in the answer") == page.count(f"{number(fitted)}, in collapse_fit.csv") == 2


def test_the_answer_gives_the_mean_of_which_its_deviation_is_a_share(example):
    row, sentence = example[0]["epistemic"].iloc[0], answer(example[0])[-1].sentence
    assert f"against the best estimate of {number(row.best_estimate)}" in sentence
    assert f"is {number(row['std'])}, or {row['std'] / row['mean']:.0%} of {number(row['mean'])}" in sentence


def test_losses_that_span_decades_have_a_logarithmic_axis(example):
    chart = next(risk_sections(example[0])).figures[0].chart
    assert chart["layout"]["xaxis"]["type"] == "log"
    assert min(min(trace["x"]) for trace in chart["data"]) > 0


def test_numbers_in_a_row_share_one_notation():
    assert alike([2.73e-5, 3.5e-6, 0]) == ["2.73e-05", "3.50e-06", "0"]
    assert alike([6620.4, 2.73e-5]) == ["6,620", "0.0000273"]


def assumptions(error):
    rows = [("none", "as assumed", 9, -1, error), ("reaction", "half as long", 7, -3, 1), ("balance", "off", 4, -1, 1)]
    table = pd.DataFrame(rows, columns=["assumption", "alternative", "mean", "difference", "difference_error"])
    return pd.concat([pd.DataFrame({"strategy": ["go"] * 3, "outcome": "injured", "unit": "people"}), table], axis=1)


def test_assumptions_are_ranked_only_for_a_difference_that_the_runs_show():
    assert "depends most on the reaction time" in _verdict("go", assumptions(0.1), "")
    assert _verdict("go", assumptions(1), "").endswith("cannot tell apart. They can with reaction: half as long.")


def test_each_changed_assumption_shows_the_usual_that_it_is_compared_with():
    listing = _varied(assumptions(1), "")
    assert [row[listing.header.index("As usual")] for row in listing.rows] == ["10", "10", "5"]


def test_a_legend_names_only_what_the_plan_has():
    assert legend(corridor()) == "Green: exits. Yellow: start areas."
    assert "partitions" in legend(Plan((line("partition", (0, 0), (1, 0)),)))


def test_a_stairs_arrow_points_to_its_last_point():
    centre, head = shapely.get_parts(_arrow(line("stair", (0, 0), (4, 0), width=1)))
    assert (centre.length, head.coords[1], head.bounds[2]) == (4, (4, 0), 4)
