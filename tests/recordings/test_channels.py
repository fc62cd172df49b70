import numpy as np
import pytest

from mindreach.errors import MontageError
from mindreach.recordings.channels import site_names
from mindreach.recordings.columns import Column
from mindreach.recordings.eeg_columns import find_eeg
from recordings.made_files import edf, eeg, named, read, said


@pytest.mark.parametrize(
    ("labels", "named"),
    [
        ([f"C{n}" for n in range(1, 9)], False),
        ([f"{bank}{n}" for bank in "ABCD" for n in range(1, 33)], False),  # BioSemi's own
        (["C1", "C2", "C3", "C4", "C5", "C6"], True),
        (["Cz", "C1", "C2", "C3", "C4", "C5", "C6", "C7", "C8"], True),
    ],
)
def test_numbered_inputs_are_not_taken_for_sites(labels, named):
    assert find_eeg("file", [Column(label) for label in labels], None, []).named is named


@pytest.mark.parametrize(
    "form",
    [
        "EEG {}-REF", "{}-A1A2", "{}:M2", "{}_avg", "{} / A1", "{}-Cz", "EEG {}-G2", "RAW_{}",
        "{} (uV)", "ch3 - {}", "{}-LE", "EEG.{}",
    ],
)  # fmt: skip
def test_a_name_with_a_reference_or_a_prefix(form):
    assert site_names([form.format(site) for site in ("c3", "FC4", "T3")]) == ["C3", "FC4", "T7"]


@pytest.mark.parametrize("labels", [["Fp1-F7", "F7-T7", "T7-P7"], ["FP1-F7", "T8-P8", "T8-P8 "]])
def test_bipolar_channels_are_refused_as_such(tmp_path, labels):
    found = read(edf(tmp_path / "x.edf", named(eeg(500), labels)))
    for use in (found.electrodes, lambda: found.pick(["Fp1"])):
        with pytest.raises(MontageError, match=r"bipolar.*cannot be used"):
            use()


def test_biosemis_sockets_cannot_be_picked_as_places_until_they_are_named(tmp_path):
    labels = [*(f"{bank}{n}" for bank in "AC" for n in range(1, 9)), "EXG1", "EXG2"]
    samples = eeg(500, len(labels))
    path = edf(tmp_path / "x.edf", named(samples, labels))
    assert "--ch-names" in said(read(path))
    with pytest.raises(MontageError, match="--ch-names"):
        read(path).pick(["C3", "C4"])
    sites = tuple(f"{row}{n}" for row in ("F", "P") for n in range(1, 9))
    np.testing.assert_allclose(read(path, ch_names=sites).load(), samples[:16], atol=0.11)
