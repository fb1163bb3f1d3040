import pytest

from quakerisk import InputError
from quakerisk.motions import read_accelerogram, read_motions

HEAD = "PEER\nSome earthquake\nACCELERATION TIME SERIES IN UNITS OF G\n"
BODY = "  .1000E+00 -.2000E+00-.3000E-01\n  .4000E-01\n"


@pytest.mark.parametrize(
    "text",
    [
        f"{HEAD}NPTS=     4, DT=   .0050 SEC\n{BODY}",
        f"{HEAD}NPTS=     4, DT=   .0050 SEC, 0 POLE @ 40.00 HZ, -5 POLE @ 0.14 HZ\n{BODY}",
        f"{HEAD}   4    0.0050    NPTS, DT\n{BODY}",
        *(
            f"PEER\nx\n{line}\nNPTS= 4, DT= .005\n.980665 -1.96133 -.2941995 .392266\n"
            for line in ("ACCELERATION (m/s2)", "# units: m/s2", "ACCELERATION IN M/SEC/SEC")
        ),
        "UNITS: cm/s^2\nSAMPLING_INTERVAL_S: 0.005000\n98.0665\n-196.133\n-29.41995\n39.2266\n",
        "time [s], acceleration [g]\n0,0.1\n0.005,-0.2\n0.01,-0.03\n0.015,0.04\n",
        "t (s)\tacc (cm/s2)\n0\t98.0665\n0.005\t-196.133\n0.01\t-29.41995\n0.015\t39.2266\n",
    ],
)
def test_every_format_gives_the_same_record(write, text):
    record = read_accelerogram(write("r.txt", text))
    assert record.time_step == 0.005
    assert record.acceleration == pytest.approx([0.1, -0.2, -0.03, 0.04])


def test_one_column_takes_its_unit_and_step_from_the_caller(write):
    record = read_accelerogram(write("r.txt", "0.980665\n-1.96133\n"), unit="m/s2", time_step=0.01)
    assert record.acceleration == pytest.approx([0.1, -0.2])


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [
        (f"{HEAD}NPTS= 5, DT= .0050 SEC\n{BODY}", None, "announces 5 samples"),
        (f"{HEAD.replace('ACCELERATION', 'VELOCITY')}NPTS= 4, DT= .0050 SEC\n{BODY}", None, "record of velocity"),
        (f"PEER\nx\n# Ground velocity [m/s]\nNPTS= 4, DT= .0050 SEC\n{BODY}", None, "record of velocity"),
        (f"PEER\nx\ny\nNPTS= 4, DT= .0050 SEC\n{BODY}", "m/s2", "names no unit"),
        ("0 0.1\n0.01 0.2\n", None, "no unit"),
        ("0.1\n0.2\n", "g", "no time step"),
        ("0 98\n0.01 196\n", "g", "beyond any earthquake"),
        ("0 .1\n0.01 .2\n0.02 .1\n0.04 .1\n0.05 .1\n", "g", "equal steps"),
    ],
)
def test_a_doubtful_record_is_refused(write, text, unit, message):
    with pytest.raises(InputError, match=message):
        read_accelerogram(write("r.txt", text), unit=unit)


def test_every_bad_pair_is_named_at_once(write):
    write("a.AT2", f"{HEAD}NPTS= 4, DT= .0050 SEC\n{BODY}")
    write("b.AT2", f"{HEAD}NPTS= 4, DT= .0100 SEC\n{BODY}")
    with pytest.raises(InputError) as error:
        read_motions(write("pairs.csv", "motion,file_1,file_2\none,a.AT2,b.AT2\ntwo,a.AT2,c.AT2\n"))
    assert [problem.place for problem in error.value.problems] == ["line 2", "line 3"]


def test_a_folder_pairs_by_name_and_says_what_it_left_out(write):
    for name in ("one-E", "one-N", "one-UP", "two090", "two360", "alone140"):
        path = write(f"records/{name}.AT2", f"PEER\n\nACCELERATION IN UNITS OF G\nNPTS= 4, DT= .0050 SEC\n{BODY}")
    with pytest.warns(UserWarning, match="alone140"):
        assert [motion.name for motion in read_motions(path.parent)] == ["one", "two"]
