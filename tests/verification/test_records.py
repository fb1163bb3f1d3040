import numpy as np
import pandas as pd
import pytest

from quakerisk.motions import (
    Motion,
    Target,
    arias_intensity,
    geometric_mean_spectrum,
    match_spectrum,
    read_accelerogram,
    read_motions,
    response_spectrum,
    rotd50,
    significant_duration,
)
from quakerisk.motions.processing import displacement, velocity
from quakerisk.motions.reading import read_channels

pytestmark = pytest.mark.filterwarnings("ignore::quakerisk.InputWarning")


def test_measures_of_real_records_match_scipy_and_eqsig(shared):
    reference = pd.read_csv(shared / "records" / "reference.csv")
    by_file = reference[reference.file.str.endswith(".AT2")].groupby("file")
    assert len(by_file) >= 3
    for file, rows in by_file:
        record = read_accelerogram(shared / "records" / file)
        assert response_spectrum(record, rows.period_s) == pytest.approx(rows.psa_scipy_exact_g.to_numpy(), rel=2e-4)
        assert arias_intensity(record) == pytest.approx(rows.arias_m_s.iloc[0], rel=0.01)
        assert significant_duration(record) == pytest.approx(rows.d5_95_s.iloc[0], rel=0.01)


def test_all_real_pairs_are_read(shared):
    assert len(read_motions(shared / "records" / "pairs.csv")) == 22


def test_every_record_reads_with_the_peak_of_the_index(shared):
    by_file = pd.read_csv(shared / "records" / "index.csv").groupby("file")
    assert len(by_file) == 59
    for file, rows in by_file:
        channels = read_channels(shared / "records" / file, unit="g" if file.endswith(".txt") else None)
        assert [own.record.peak for own in channels] == pytest.approx(rows.pga_g.tolist(), rel=1e-4), file
        assert [own.record.acceleration.size for own in channels] == rows.npts.tolist()
        assert [own.record.time_step for own in channels] == pytest.approx(rows.dt_s.tolist())


@pytest.mark.parametrize(("folder", "pairs"), [("at2", 22), ("renadic", 4), ("csmip", 2), ("esm", 1), ("knet", 1)])
def test_a_folder_is_paired(shared, folder, pairs):
    assert len(read_motions(shared / "records" / folder)) == pairs


def test_a_folder_gives_the_pairs_that_its_table_lists(shared):
    found, listed = (
        {frozenset(own.peak for own in motion.components) for motion in read_motions(shared / "records" / name)}
        for name in ("at2", "pairs.csv")
    )
    assert found == listed


def test_uncorrected_records_end_at_rest_and_keep_their_peaks(shared):
    raw, corrected = (read_motions(shared / "records" / "renadic", corrected=how) for how in ("none", "uncorrected"))
    for before, after in zip(raw, corrected, strict=True):
        assert geometric_mean_spectrum(after, [0.2, 1, 3]) == pytest.approx(
            geometric_mean_spectrum(before, [0.2, 1, 3]), rel=0.02
        )
        for record in after.components:
            assert np.abs(displacement(record)).max() < 0.5
            assert abs(displacement(record)[-1]) < 1e-6


def test_rotd50_matches_peers_published_spectra(shared):
    published = pd.read_csv(shared / "records" / "peer_published_spectra.csv").query("period_s >= 0.05")
    for (*files, damping), rows in published.groupby(["file_h1", "file_h2", "damping"]):
        pair = Motion("pair", tuple(read_accelerogram(shared / "records" / file) for file in files))
        assert rotd50(pair, rows.period_s, damping=damping) == pytest.approx(rows.rotd50_psa_g.to_numpy(), rel=0.01)


def test_every_real_pair_is_matched_within_five_percent_and_ends_at_rest(shared):
    target = Target(np.array([0.084, 0.2, 0.42, 0.84]), np.array([0.75, 0.95, 0.68, 0.35]))
    periods = np.geomspace(0.084, 0.84, 331)
    for pair in read_motions(shared / "records" / "pairs.csv"):
        matched = match_spectrum(pair, target, period=0.42)
        assert geometric_mean_spectrum(matched, periods) == pytest.approx(target.at(periods), rel=0.05), pair.name
        for history in (measure(record) for record in matched.components for measure in (velocity, displacement)):
            assert abs(history[-1]) < 0.01 * np.abs(history).max()


def test_a_record_matched_to_its_own_spectrum_keeps_its_velocity_and_displacement(shared):
    periods = np.geomspace(0.1, 2, 120)
    for pair in read_motions(shared / "records" / "pairs.csv")[:8]:
        matched = match_spectrum(pair, Target(periods, geometric_mean_spectrum(pair, periods)))
        for before, after in zip(pair.components, matched.components, strict=True):
            for measure in (velocity, displacement):
                assert matched.factor * np.abs(measure(after)).max() == pytest.approx(
                    np.abs(measure(before)).max(), rel=0.05
                )
