import cv2
import mne
import numpy as np
import pytest
from scipy.interpolate import griddata

from mindreach.errors import MontageError
from mindreach.signal import montage
from mindreach.signal.flow import optical_flow
from mindreach.signal.interpolation import grid_points, interpolation_matrix
from mindreach.signal.quantize import dequantize, quantize
from mindreach.signal.settings import FeatureSettings
from mindreach.signal.video import mirror, render


def test_positions_agree_with_mne():
    known = "spherical_1005" in mne.channels.get_builtin_montages()
    reference = mne.channels.make_standard_montage("spherical_1005" if known else "easycap-M1")
    names, places = zip(*reference.get_positions()["ch_pos"].items(), strict=True)
    cosines = (montage.positions(names) * places).sum(axis=1) / np.linalg.norm(places, axis=1)
    assert np.degrees(np.arccos(cosines.clip(max=1))).max() < (0.1 if known else 30)


@pytest.mark.parametrize(
    ("label", "name"),
    [("Fc5.", "FC5"), ("EEG C3-REF", "C3"), ("EEG:Cz", "Cz"), ("t3", "T7"), ("Fpz-Cz", None)],
)
def test_labels_as_recorders_write_them(label, name):
    assert montage.canonical_name(label) == name


@pytest.mark.parametrize(("names", "cause"), [(["C3", "X9"], "X9"), (["T3", "T7"], "T7 is named")])
def test_bad_names_are_refused(names, cause):
    with pytest.raises(MontageError, match=cause):
        montage.positions(names)


def test_projection_keeps_distance_from_the_top():
    places = montage.project(montage.positions(["Cz", "C3", "T7", "Fpz"]))
    np.testing.assert_allclose(places, [(0, 0), (-0.4, 0), (-0.8, 0), (0, 0.8)], atol=1e-7)


@pytest.mark.parametrize("preset", ["cyton", "cyton-stock", "daisy", "emotiv"])
@pytest.mark.parametrize("grid", [12, 32])
def test_frames_equal_griddata(preset, grid):
    names = montage.PRESETS[preset]
    values = np.random.default_rng(0).standard_normal((13, 4, len(names)))
    video = render(values, interpolation_matrix(names, grid), FeatureSettings(grid=grid))
    places = montage.project(montage.positions(names))
    expected = griddata(places, values[5, 2], grid_points(grid), "cubic", fill_value=0)
    assert video.shape == (12, grid, grid, 4)
    np.testing.assert_allclose(video[4, :, :, 2].ravel(), expected, atol=1e-5)


@pytest.mark.parametrize("names", [["C3"], ["C3", "Cz", "C4"], "T7 C5 C3 C1 Cz C2 C4".split()])
def test_few_or_lined_up_electrodes_get_a_spline(names):
    frame = interpolation_matrix(names, 32) @ (np.array(names) == "C3")
    assert np.linalg.norm(grid_points(32)[frame.argmax()] - (-0.4, 0)) < 0.15
    assert frame.max() == pytest.approx(1, abs=0.15)


def blob(x, y):
    rows, columns = np.mgrid[:32, :32]
    return np.exp(-((columns - x) ** 2 + (rows - y) ** 2) / 32)


@pytest.mark.parametrize("motion", [(0.5, 0), (0, -1), (0.7, 0.4)])
def test_flow_finds_known_motion_as_opencv_does(motion):
    before, after = blob(16, 16), blob(16 + motion[0], 16 + motion[1])
    ours = optical_flow(before, after)[:, 12:21, 12:21].mean(axis=(1, 2))
    grey = [(255 * frame).astype(np.uint8) for frame in (before, after)]
    theirs = cv2.calcOpticalFlowFarneback(*grey, None, 0.5, 1, 9, 3, 5, 1.1, 0)
    np.testing.assert_allclose(ours, motion, atol=0.05)
    np.testing.assert_allclose(ours, theirs[12:21, 12:21].mean(axis=(0, 1)), atol=0.1)


def test_a_blank_frame_has_no_flow():
    assert not optical_flow(np.zeros((8, 8)), np.ones((8, 8))).any()


def test_mirroring_a_video_equals_mirroring_the_head():
    names, settings = ["C3", "Cz", "C4"], FeatureSettings(flow=True)
    values = np.random.default_rng(0).standard_normal((3, 4, 3))
    matrix = interpolation_matrix(names, settings.grid)
    mirrored = mirror(render(values, matrix, settings), settings)
    np.testing.assert_allclose(mirrored, render(values[..., ::-1], matrix, settings), atol=1e-5)


def test_quantization_rounds_and_saturates():
    codes = quantize(np.array([-99, 0.26, 99]), 0.1, 5)
    assert codes.tolist() == [-128, 8, 127]
    assert dequantize(codes, 0.1, 5)[1] == pytest.approx(0.3)
