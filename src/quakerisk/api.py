"""Run a study, then report on it."""

import json
import os
from collections.abc import Mapping
from pathlib import Path

from quakerisk.core.errors import collect_warnings
from quakerisk.study.inputs import read_inputs
from quakerisk.study.output import check_folder, write_files
from quakerisk.study.pipeline import run_stages
from quakerisk.study.results import RECORD, REPORT, Results, make_record, table_text
from quakerisk.study.runner import Progress, start_runner

__all__ = ["Results", "check", "run"]


def run(
    study: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    overrides: Mapping[str, object] | None = None,
    workers: int | None = None,
    report: bool = True,
    cache: bool = True,
    progress: Progress | None = None,
) -> Results:
    """Run a study file and return its tables. With `out`, also write them there, with the report.

    `overrides` maps keys such as "risk.discount_rate" to values; its paths are relative to the working directory.
    `progress` is called with a stage's name, its tasks done and its tasks in all. Bad input raises `InputError`.
    Read the result's `warnings` before relying on it.
    """
    with start_runner(workers, cache, progress) as runner, collect_warnings() as warnings:
        with runner.timed("Inputs"):
            inputs = read_inputs(Path(study), overrides or {})
        if out is not None:
            check_folder(Path(out), inputs.files)
        findings = run_stages(inputs, runner)
        tables = findings.tables()
        files = [*(f"{name}.csv" for name in tables), *([REPORT] if report else [])] if out is not None else []
        record = make_record(inputs, [v.outcome for v in findings.vulnerabilities], files, warnings)
        record["seconds"] = runner.seconds
        results = Results(tables, record)
        if out is None:
            return results
        with runner.timed("Tables"):
            texts = {f"{name}.csv": table_text(table) for name, table in tables.items()}
        if report:
            from quakerisk.report.page import render_report

            with runner.timed("Report"):
                texts[REPORT] = render_report(inputs, results)
        write_files(Path(out), texts | {RECORD: json.dumps(record, indent=2, ensure_ascii=False) + "\n"})
    return results


def check(study: str | os.PathLike[str], *, overrides: Mapping[str, object] | None = None) -> list[str]:
    """Read every input of a study and return the warnings. Raise one `InputError` that names every problem."""
    with collect_warnings() as warnings:
        read_inputs(Path(study), overrides or {})
    return warnings
