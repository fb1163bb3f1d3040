"""Each key of the study file changes some output.

A file in settings/ holds a small study, a line of dashes, and then one change a line:

    KEY = VALUE [without KEY]... [given KEY = VALUE]... [shows in FILE]

`without` and `given` alter the study both before and after the change. The result tables must differ, unless a written
file is named: the report repeats many settings, and so would differ even for one that nothing else used.

idle.lines has changes that alter nothing in their study, which must then say so.
"""

import re
import tomllib
import typing
from functools import cache
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import pytest
from study_files import write_study_files

import quakerisk
from quakerisk.core.settings import Settings
from quakerisk.study.loading import _override, load_study, parse_override
from quakerisk.study.schema import Study

FOLDER = Path(__file__).with_name("settings")
STUDIES = {path.stem: path.read_text(encoding="utf-8").split("---\n") for path in sorted(FOLDER.glob("*.txt"))}
CHANGES = [(name, line) for name, (_, lines) in STUDIES.items() for line in lines.splitlines()]
ELSEWHERE = {
    "Study.format": "It has one value, and refuses the files of a later release.",
    **{
        f"{own}Source.kind": "It has one value, and says which keys follow."
        for own in ("Point", "Area", "Fault", "Surface")
    },
    "StructureSection.timeout": "It only stops an analysis that hangs, as test_structure.py sees.",
    "DamageSection.skip_incomplete": "It only turns a refusal into a warning, as is tested below.",
    "BuildingSection.construction_cost": "It is for comparisons, as is tested below.",
}

IDLE = [line.split(": ", 1) for line in (FOLDER / "idle.lines").read_text(encoding="utf-8").splitlines()]


class Variant(NamedTuple):
    name: str
    removed: tuple[str, ...]
    overrides: tuple[str, ...]
    file: str

    @classmethod
    def before_and_after(cls, name, line):
        change, *rest = re.split(r" (given|without|shows in) ", line)
        clauses = list(zip(rest[::2], rest[1::2], strict=True))
        given, removed, files = (
            tuple(own for word, own in clauses if word == kind) for kind in ("given", "without", "shows in")
        )
        return [cls(name, removed, own, "".join(files)) for own in (given, (*given, change))]

    def arguments(self):
        """The study file, and overrides that set its top-level keys."""
        document = tomllib.loads(STUDIES[self.name][0])
        for key in self.removed:
            *parents, last = re.sub(r"\[(\d+)\]", r".\1", key).split(".")
            node = document
            for part in parents:
                node = node[int(part) - 1 if part.isdecimal() else part]
            del node[last]
        for text in self.overrides:
            _override(document, *parse_override(text))
        return Path("study.toml"), document


class _DescribedError(Exception):
    pass


def _describe(job, *_):
    raise _DescribedError(job["commands"])


def output(variant, cache=True):
    study, overrides = variant.arguments()
    if variant.name == "frame":  # what OpenSees is told, since it takes seconds to run
        with mock.patch("quakerisk.response.opensees.model.run_job", _describe), pytest.raises(_DescribedError) as told:
            quakerisk.check(study, overrides=overrides)
        return told.value.args
    if variant.file:
        quakerisk.run(study, "out", overrides=overrides, report=variant.file == "report.html", cache=cache)
        return [path.read_bytes() for path in sorted(Path("out").rglob("*.*")) if variant.file in path.as_posix()]
    results = quakerisk.run(study, overrides=overrides, workers=1, cache=cache)
    return {name: table.to_csv(float_format="%.9g") for name, table in results.items()}


remembered = cache(output)


@pytest.fixture(scope="module", autouse=True)
def _among_the_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("settings")
    write_study_files(folder)
    (folder / "study.toml").touch()
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        yield


def _keys(annotation):
    """Of every group of settings that a value of this type can hold."""
    if isinstance(annotation, type) and issubclass(annotation, Settings):
        for name, field in annotation.model_fields.items():
            yield f"{annotation.__name__}.{name}"
            yield from _keys(field.annotation)
    for part in typing.get_args(annotation):
        yield from _keys(part)


def _keys_along(study, key):
    node = study
    for part in re.sub(r"\[(\d+)\]", r".\1", key).split("."):
        if isinstance(node, Settings):
            yield f"{type(node).__name__}.{part}"
            node = getattr(node, part)
        else:
            node = node[part if isinstance(node, dict) else int(part) - 1]


def test_every_key_is_changed_by_some_line():
    changed = set()
    for name, line in CHANGES:
        _, after = Variant.before_and_after(name, line)
        changed |= set(_keys_along(load_study(*after.arguments()), line.partition(" = ")[0]))
    assert set(_keys(Study)) - changed == set(ELSEWHERE)


@pytest.fixture
def name(request):
    if request.param in ("frame", "script"):
        request.getfixturevalue("ops")
    return request.param


def _each(changes):
    ids = [f"{name}-{line.split()[0]}" for name, line in changes]
    return pytest.mark.parametrize(("name", "line"), changes, ids=ids, indirect=["name"])


@_each(CHANGES)
def test_a_change_of_one_key_changes_the_output(name, line):
    before, after = map(remembered, Variant.before_and_after(name, line))
    assert before != after


@pytest.mark.parametrize("name", STUDIES, indirect=True)
def test_no_change_changes_nothing(name):
    unchanged = Variant(name, (), (), "")
    assert output(unchanged, cache=False) == remembered(unchanged)


@_each(IDLE)
def test_a_key_with_nothing_to_act_on_is_named_in_a_warning(name, line):
    before, after = Variant.before_and_after(name, line)
    known, found = (quakerisk.check(study, overrides=keys) for study, keys in (before.arguments(), after.arguments()))
    (new,) = set(found) - set(known)
    assert f"{line.split()[0].rpartition('.')[2]} has no effect" in new
    assert remembered(before) == remembered(after)


def test_half_a_place_is_refused():
    study, overrides = Variant("risk", (), ("hazard.site.lon = 3",), "").arguments()
    with pytest.raises(quakerisk.InputError, match="both lon and lat"):
        quakerisk.check(study, overrides=overrides)


def test_a_group_can_be_as_large_as_its_size_says():
    keys = "evacuation.occupants = 20", "evacuation.extensions.groups = { share = 1, size = [20, 20], spread = 9 }"
    study, overrides = Variant("drill", (), keys, "").arguments()
    assert quakerisk.run(study, overrides=overrides)["evacuees"].group.value_counts().tolist() == [20]


def test_skip_incomplete_turns_a_refusal_into_a_warning():
    def check(skip):
        keys = (
            'damage.library = ["FEMA P-58"]',
            'damage.inventory = "incomplete.csv"',
            f"damage.skip_incomplete = {skip}",
        )
        study, overrides = Variant("losses", ("damage.severity", "damage.derived"), keys, "").arguments()
        return quakerisk.check(study, overrides=overrides)

    with pytest.raises(quakerisk.InputError, match="skip_incomplete"):
        check("false")
    assert "D.20.22.013a" in " ".join(check("true"))


@pytest.mark.filterwarnings("ignore::quakerisk.InputWarning")
def test_the_construction_cost_changes_a_comparison():
    variants = (Variant("risk", (), (f"building.construction_cost = {cost}",), "") for cost in (100, 130))
    designs = [quakerisk.run(study, overrides=overrides) for study, overrides in map(Variant.arguments, variants)]
    assert quakerisk.compare(designs).query("measure == 'extra_cost'").value.tolist() == [30]
