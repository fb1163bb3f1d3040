"""The commands. Each imports what it needs when it is called, so that `--help` is instant."""

import atexit
import gc
import json
import os
import sys
import textwrap
from pathlib import Path
from typing import Annotated

import typer

from quakerisk.cli.console import compilation_notice, inert_output, progress_display, say, show_warnings
from quakerisk.cli.interrupt import prompt_interruption
from quakerisk.core.errors import InputError, collect_warnings, short_path
from quakerisk.core.version import __version__

app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)

_DRAWING = Path("plan-check.html")
StudyFile = Annotated[Path, typer.Argument(help="The study file.", metavar="STUDY.toml")]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Replace a key. A path is relative to the working directory."),
]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"quakerisk {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """What earthquakes will do to a building and its people, over a lifetime."""


def _overrides(texts: list[str] | None) -> dict[str, object]:
    from quakerisk.study.loading import parse_override

    return dict(map(parse_override, texts or ()))


@app.command()
def example(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The study to copy.")] = None,
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="Where to put it; by default, NAME.")] = None,
) -> None:
    """List the ready studies, or copy one into a folder."""
    from quakerisk.examples import EXAMPLES, copy_example

    if name is None:
        print("\n".join(f"{known:20}{entry.summary}" for known, entry in EXAMPLES.items()))
    else:
        _invite(copy_example(name, folder or Path(name)))


@app.command()
def run(
    study: StudyFile,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")] = Path("results"),
    overrides: Overrides = None,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Tasks at once; by default, one a core.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler, whose workers do the tasks.")
    ] = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Write the tables only.")] = False,
    no_cache: Annotated[bool, typer.Option("--no-cache", help="Neither use nor keep finished tasks.")] = False,
) -> None:
    """Run a study, and write its tables and its report."""
    from quakerisk import api
    from quakerisk.report.answer import answer
    from quakerisk.study.results import REPORT

    with compilation_notice(), progress_display() as progress:
        results = api.run(
            study,
            out,
            overrides=_overrides(overrides),
            workers=workers,
            scheduler=scheduler,
            report=not no_report,
            cache=not no_cache,
            progress=progress,
        )
    show_warnings(results.warnings)
    print(f"\n{results.record['title']}\n")
    for statement in answer(results):
        print(textwrap.fill(statement.sentence, 100, initial_indent="- ", subsequent_indent="  "))
    print(f"\nTables: {short_path(out.absolute())}" + ("" if no_report else f"\nReport: {(out / REPORT).absolute()}"))


@app.command()
def check(
    study: StudyFile,
    overrides: Overrides = None,
    drawing: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help=f"Where to draw the floor plan; by default, {_DRAWING}.")
    ] = None,
) -> None:
    """Read every input of a study, name every problem and draw its floor plan, without running it."""
    from quakerisk.report.plan_page import save_plan_page
    from quakerisk.study.checking import check_study

    with compilation_notice():
        checked = check_study(study, _overrides(overrides))
    warnings = checked.warnings
    show_warnings(warnings)
    if checked.plan or (drawing and not checked.error):
        try:
            save_plan_page(checked, drawing or _DRAWING)
            print(f"Plan as understood: {(drawing or _DRAWING).absolute()}")
        except InputError as error:
            if drawing and not checked.error:
                raise
            say(f"The plan was not drawn. {error}")
    if checked.error:
        raise checked.error
    print(
        f"{study} is ready to run"
        + (f", with {len(warnings)} warning{'s' * (len(warnings) > 1)}." if warnings else ".")
    )


@app.command()
def records(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Record files, or folders of them.")],
    periods: Annotated[str | None, typer.Option(metavar="T,T,...", help="Periods in s; by default 0.01 to 10.")] = None,
    damping: Annotated[float, typer.Option(help="Damping ratio of the spectra.")] = 0.05,
    unit: Annotated[str | None, typer.Option(help="Unit of plain columns that state none, such as g or cm/s2.")] = None,
    time_step: Annotated[float | None, typer.Option(help="Time step in s of one-column files.")] = None,
    correct: Annotated[bool, typer.Option("--correct", help="Correct the baseline and filter first.")] = False,
    rotd50: Annotated[bool, typer.Option("--rotd50", help="Pair the horizontal components, and add RotD50.")] = False,
) -> None:
    """Print each record's intensity measures and response spectrum, as CSV."""
    from quakerisk.motions.summary import PERIODS, Summary

    try:
        wanted = [float(word) for word in periods.split(",")] if periods else PERIODS
    except ValueError:
        raise InputError(f"'{periods}' is not a list of numbers.", "Write 0.2,0.42,1.", place="--periods") from None
    with compilation_notice(), collect_warnings() as warnings:
        Summary(wanted, damping, unit, time_step, correct, rotd50).write(files, sys.stdout)
    show_warnings(warnings)


@app.command()
def compare(
    results: Annotated[
        list[Path], typer.Argument(metavar="RESULTS...", help="Folders of results, the baseline first.")
    ],
    cost: Annotated[
        list[float] | None, typer.Option(help="What a design costs to build; once for each, in order.")
    ] = None,
    years: Annotated[float | None, typer.Option(help="The lifetime; by default, the baseline's longest.")] = None,
    discount_rate: Annotated[float | None, typer.Option(help="By default, the baseline's.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write comparison.csv and a report here.")
    ] = None,
) -> None:
    """Set designs side by side, with net present value and benefit-cost ratio."""
    from quakerisk import api
    from quakerisk.report.comparison import comparison_text, save_comparison

    with collect_warnings() as warnings:
        table = api.compare(results, costs=cost or None, years=years, discount_rate=discount_rate)
    if out:
        save_comparison(table, warnings, out)
    show_warnings(warnings)
    print(comparison_text(table))


@app.command()
def components(
    words: Annotated[
        list[str], typer.Argument(metavar="WORDS...", help="Words that an ID or a description must all hold.")
    ],
    library: Annotated[
        list[str] | None, typer.Option(help="A library's name, file or folder; by default, all built in.")
    ] = None,
) -> None:
    """Search the component libraries."""
    from quakerisk.damage.search import search

    with collect_warnings() as warnings:
        matches = list(search(words, library or ()))
    show_warnings(warnings)
    for match in matches:
        facts = [
            match.library,
            match.demand,
            match.priced_per and f"per {match.priced_per}",
            "" if match.complete else "INCOMPLETE",
        ]
        print(f"{match.id}  ({'; '.join(filter(None, facts))})\n    {match.description}")
    say(f"{len(matches)} component{'s' * (len(matches) != 1)} found.")


importers = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Turn another program's input into a study.")
app.add_typer(importers, name="import")


@importers.command()
def pelicun(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="pelicun's input.json.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put the study.")],
) -> None:
    """Turn a pelicun configuration and its files into a study, and name what could not be carried over."""
    from quakerisk.study.pelicun import import_pelicun

    show_warnings(import_pelicun(file, folder))
    _invite(folder / "study.toml")


def _invite(study: Path) -> None:
    print(f"Wrote {study} and its files. Run it with:\n\n    quakerisk run {study} --out results")


@app.command()
def schema() -> None:
    """Print the study file's JSON Schema, for editors."""
    from quakerisk.study.schema import Study

    print(json.dumps(Study.model_json_schema(), indent=2))


@inert_output()
@prompt_interruption()
def main() -> None:
    # The workers are the parallelism: a second layer of threads only competes with them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Most objects come from imports and live to the end, so collecting often, or on exit, only costs time.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="quakerisk")
    except InputError as error:
        say(str(error))
        sys.exit(2)
    except MemoryError:
        say("The study needs more memory than there is.\nLower its realizations, runs or workers.")
        sys.exit(1)
