"""Past a limit, a file is refused by a process that has 2 GB, before it spends the time to read it."""

import io
import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import ezdxf
import openpyxl
import pytest
from sample_files import SAMPLES

from quakerisk.core import limits

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")

READER = """
import json, resource, sys, time, warnings
from pathlib import Path
resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
resource.setrlimit(resource.RLIMIT_CPU, (120, 120))
warnings.simplefilter("ignore")
from sample_files import SAMPLES
from quakerisk import InputError
from quakerisk.region.portfolio_file import read_portfolio
slowest = 0
for path in sorted(Path(sys.argv[1]).glob("*/*")):
    start, message = time.process_time(), "it was read"
    try:
        (read_portfolio if path.stem == "portfolio" else SAMPLES[path.name][1])(path)
    except InputError as error:
        message = str(error)
    slowest = max(slowest, time.process_time() - start)
    print(json.dumps([int(path.parent.name), message]), flush=True)
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(f"Slowest refusal: {slowest:.2f} s of CPU. {peak}", file=sys.stderr)
"""
SHEET = "xl/worksheets/sheet1.xml"
ENTITIES = "".join(f'<!ENTITY e{k + 1} "{f"&e{k};" * 10}">' for k in range(12))


def sparse(size):
    def make(path):
        path.touch()
        os.truncate(path, size + 1)

    return make


def workbook(cell, **replaced):
    """With a value in `cell`, and some of its parts replaced by an iterable of bytes."""

    def make(path):
        book, whole = openpyxl.Workbook(), io.BytesIO()
        book.active["A1"], book.active[cell] = "im", 1
        book.save(whole)
        with zipfile.ZipFile(whole) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
            parts = {name: [old.read(name)] for name in old.namelist()}
            for name, blocks in (parts | {PARTS[key]: own for key, own in replaced.items()}).items():
                with new.open(name, "w") as file:
                    file.writelines(blocks)

    return make


PARTS = {"sheet": SHEET, "strings": "xl/sharedStrings.xml", "content": "content.xml"}


def sheet(rows):
    return [b"<worksheet><sheetData>" + rows + b"</sheetData></worksheet>"]


def blocks(levels, copies, corners=4, grid=1):
    def make(path):
        document = ezdxf.new()
        document.blocks.new("0").add_lwpolyline([(k, k % 2) for k in range(corners)])
        for level in range(levels):
            block = document.blocks.new(str(level + 1))
            for _ in range(copies):
                block.add_blockref(str(level), (0, 0))
        document.modelspace().add_blockref(str(levels), (0, 0)).grid((grid, grid), (1, 1))
        document.saveas(path)

    return make


CASES = [
    ("curve.csv", sparse(limits.TEXT_FILE), "limit for its kind is 50 MB"),
    ("record.AT2", sparse(limits.TEXT_FILE), "limit for its kind is 50 MB"),
    ("plan.geojson", sparse(limits.TEXT_FILE), "limit for its kind is 50 MB"),
    ("plan.wkt", sparse(limits.TEXT_FILE), "limit for its kind is 50 MB"),
    ("plan.dxf", sparse(limits.DRAWING_FILE), "limit for its kind is 100 MB"),
    ("study.toml", sparse(limits.TOML_FILE), "limit for its kind is 10 MB"),
    ("portfolio.csv", sparse(limits.ANY_FILE), "limit for its kind is 500 MB"),
    ("curve.csv", os.mkfifo, "a pipe or a device"),
    ("study.toml", "a = " + "[" * 150 + "]" * 150, "nested too deeply"),
    ("study.toml", "a = " + "{a = " * 100_000, "nested too deeply"),
    ("study.toml", "a." * 100_000 + "a = 1", "nested too deeply"),
    ("study.toml", "seed = " + "1" * 100_000, "not valid TOML"),
    ("plan.geojson", "[" * 150 + "]" * 150, "nested too deeply"),
    ("plan.geojson", "[" * 1_000_000, "nested too deeply"),
    ("plan.wkt", "GEOMETRYCOLLECTION (" * 100_000 + "POINT (0 0)" + ")" * 100_000, "nested too deeply"),
    ("sources.xml", "<a>" * 20_000 + "</a>" * 20_000, "nested too deeply"),
    ("sources.xml", "<a>" + "<b/>" * limits.XML_ELEMENTS + "</a>", "2,000,001 elements"),
    ("sources.xml", f'<!DOCTYPE a [<!ENTITY e0 "x">{ENTITIES}]><a>&e12;</a>', "not plain"),
    ("sources.xml", f'<!DOCTYPE a [<!ATTLIST b c CDATA "{"x" * 10**5}">]><a>{"<b/>" * 10**5}</a>', "not plain"),
    ("curve.csv", "im,annual_rate" + "\n" * (limits.LINES + 1), "5,000,001 lines"),
    ("curve.csv", "," * 2 * limits.LINE_LENGTH, "characters, and the limit is 1,000,000"),
    ("curve.csv", "a," * limits.COLUMNS, "20,001 cells"),
    ("sites.csv", "lon,lat,vs30,site" + "," * 3000 + "\n1" * 2000, "too many cells"),
    ("portfolio.csv", "id,lon,lat,value" + "," * 10_000 + "\n1" * 20_000, "200,080,000 cells"),
    ("storeys.csv", SAMPLES["storeys.csv"][0] + "4,3,1,1,1,0\n" * 600, "603 rows"),
    ("record.AT2", SAMPLES["record.AT2"][0].replace("NPTS= 4", "NPTS= 1000001"), "1,000,001 samples"),
    ("record.AT2", SAMPLES["record.AT2"][0] + "1 1 1 1 1 1 1 1 1 1\n" * 150_000, "or more samples"),
    ("record.EW", SAMPLES["record.EW"][0].replace("0.04", "1e9"), "100,000,000,000 samples"),
    ("record.csv", "acceleration [g]\n" + "1\n" * 3 * limits.SAMPLES, "samples, and the limit is 1,000,000"),
    ("curve.csv", workbook("XFD1048576"), "17,179,869,184 cells"),
    ("curve.csv", workbook("A2", sheet=[b" " * limits.MB] * 301), "unpacks to 302 MB"),
    ("curve.csv", workbook("A2", sheet=sheet(b'<row r="999999">' + b"<c><v>1</v></c>" * 9999 + b"</row>")), "span"),
    (
        "curve.csv",
        workbook(
            "A2",
            strings=[b"<sst><si><t>" + b"x" * limits.MB + b"</t></si></sst>"],
            sheet=sheet(b"".join(b'<row><c r="A%d" t="s"><v>0</v></c></row>' % k for k in range(1, 5000))),
        ),
        "MB of text",
    ),
    (
        "curve.csv",
        workbook(
            "A2",
            content=[
                b'<table:table-row table:number-rows-repeated="999999">'
                b'<table:table-cell table:number-columns-repeated="9999" office:value-type="float"/>'
            ],
        ),
        "span",
    ),
    ("plan.dxf", blocks(40, 1), "nested over 32 deep"),
    ("plan.dxf", blocks(12, 10), "entities, and the limit is 1,000,000"),
    ("plan.dxf", blocks(1, 1, grid=30_000), "entities, and the limit is 1,000,000"),
    ("plan.dxf", blocks(5, 10, corners=1000), "100,000,000 vertices"),
]


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    for number, (name, content, _) in enumerate(CASES):
        (path := folder / f"{number:02}" / name).parent.mkdir()
        path.write_text(content) if isinstance(content, str) else content(path)
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1]), "OPENBLAS_NUM_THREADS": "1"}
    run = subprocess.run([sys.executable, "-c", READER, folder], env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout[-500:] + run.stderr
    print(run.stderr)
    return dict(map(json.loads, run.stdout.splitlines()))


@pytest.mark.parametrize("number", range(len(CASES)), ids=[f"{name} {words}" for name, _, words in CASES])
def test_a_file_past_a_limit_is_refused_by_name_within_2_gb(refusals, number):
    name, _, words = CASES[number]
    assert name in refusals[number]
    assert words in refusals[number]
