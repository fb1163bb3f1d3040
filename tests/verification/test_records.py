import pandas as pd
import pytest

from quakerisk.motions import arias_intensity, read_accelerogram, read_motions, response_spectrum, significant_duration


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
