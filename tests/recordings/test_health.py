import numpy as np
import pytest

from mindreach.paradigms.survey import survey
from recordings.made_files import edf, eeg, named, read, said, table

SAMPLES = eeg(2500)


@pytest.mark.parametrize(("error", "scale"), [(1e3, "0.001"), (1e-3, "1000"), (1e-6, "1e+06")])
def test_a_wrong_unit_suggests_the_scale_that_mends_it(tmp_path, error, scale):
    path = table(tmp_path / "x", named((SAMPLES + 4000) * error))
    assert said(read(path, sfreq=250)).endswith(f"--scale {scale}.")
    assert not said(read(path, sfreq=250, scale=float(scale)))


def test_hum_and_offsets_are_no_wrong_unit(tmp_path):
    hum = 8000 * np.sin(2 * np.pi * 50 * np.arange(2500) / 250)
    assert not said(read(table(tmp_path / "x", named(SAMPLES + hum + 90_000)), sfreq=250))


@pytest.mark.parametrize(("limit", "unit"), [(500, "uV"), (3.2, "mV"), (262_143, "uV")])
def test_the_rail_is_the_files_own_range(tmp_path, limit, unit):
    samples = SAMPLES * (1e-3 if unit == "mV" else 1) + 0.76 * limit
    samples[1] = -limit
    found = read(edf(tmp_path / "x.edf", named(samples), limits=(-limit, limit), unit=unit))
    assert "railed: Cz. " in said(found)
    assert survey(found).facts()["faults"] == {"railed": ["Cz"]}
