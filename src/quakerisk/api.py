"""Run a study, then report on it."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from quakerisk.core.errors import collect_warnings, located
from quakerisk.study.checking import check_study
from quakerisk.study.comparison import compare_designs
from quakerisk.study.inputs import read_inputs
from quakerisk.study.output import check_folder, write_files
from quakerisk.study.pipeline import exported_motions, run_stages, with_matched_motions
from quakerisk.study.results import RECORD, REPORT, Results, make_record, texts_of
from quakerisk.study.runner import Progress, start_runner
from quakerisk.tables.writing import csv_text

__all__ = ["Results", "check", "compare", "run"]


def run(
    study: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    overrides: Mapping[str, object] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
    cache: bool = True,
    progress: Progress | None = None,
) -> Results:
    """Run a study file and return its tables. With `out`, also write them there, with the report.

    `overrides` maps keys such as "risk.discount_rate" to values; its paths are relative to the working directory.
    `scheduler` is the address of a Dask cluster, to do the tasks in place of this machine's `workers`.
    `progress` is called with a stage's name, its tasks done and its tasks in all. Bad input raises `InputError`.
    Read the result's `warnings` before relying on it.
    """
    with start_runner(workers, cache, progress, scheduler) as runner, collect_warnings() as warnings:
        with runner.timed("Inputs"):
            inputs = read_inputs(Path(study), overrides or {})
        if out is not None:
            check_folder(Path(out), inputs.files)
        with located(Path(study)):
            inputs = with_matched_motions(inputs, runner)
            findings = run_stages(inputs, runner)
        tables, texts = findings.tables(), {}
        if out is not None:
            with runner.timed("Tables"):
                texts = (
                    {f"{name}.csv": csv_text(table) for name, table in tables.items()}
                    | exported_motions(inputs)
                    | {name: text() if callable(text) else text for name, text in findings.files.items()}
                )
        files = [*texts, *[REPORT] * (report and out is not None)]
        record = make_record(inputs, list(findings.outcomes.values()), files, warnings)
        record |= {"text_columns": texts_of(tables), "seconds": runner.seconds}
        results = Results(tables, record)
        if out is None:
            return results
        check_folder(Path(out), inputs.files, files)
        if report:
            from quakerisk.report.page import render_report

            with runner.timed("Report"):
                texts[REPORT] = render_report(inputs, results)
        write_files(Path(out), texts | {RECORD: json.dumps(record, indent=2, ensure_ascii=False) + "\n"})
    return results


def check(
    study: str | os.PathLike[str],
    *,
    overrides: Mapping[str, object] | None = None,
    drawing: str | os.PathLike[str] | None = None,
) -> list[str]:
    """Read every input of a study and return the warnings. Raise one `InputError` that names every problem.

    With `drawing`, also write the floor plan as it was understood to that HTML file, even if the study has problems.
    """
    checked = check_study(Path(study), overrides or {})
    if drawing is not None and (checked.plan or not checked.error):
        from quakerisk.report.plan_page import save_plan_page

        save_plan_page(checked, Path(drawing))
    if checked.error:
        raise checked.error
    return checked.warnings


def compare(
    designs: Sequence[Results | str | os.PathLike[str]],
    *,
    costs: Sequence[float] | None = None,
    years: float | None = None,
    discount_rate: float | None = None,
) -> pd.DataFrame:
    """Set results, or their folders, beside the first: rows of `design, measure, unit, value`.

    `costs` are what each design costs to build; by default, its study's `construction_cost`. `years` and
    `discount_rate` are by default the first study's longest lifetime and its rate.
    """
    opened = [design if isinstance(design, Results) else Results.read(design) for design in designs]
    names = [own.record["title"] if given is own else str(given) for given, own in zip(designs, opened, strict=True)]
    names = [name if names.count(name) == 1 else f"{name} ({number})" for number, name in enumerate(names, 1)]
    return compare_designs(dict(zip(names, opened, strict=True)), costs, years, discount_rate)
