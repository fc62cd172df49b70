import numpy as np

from mindreach.signal.alignment import Aligner
from mindreach.signal.quality import Fault, Quality

CLEAN = Quality.of(4, {})
USUAL = (np.eye(4) + 2)[None]


def test_any_steady_signal_is_whitened():
    aligner = Aligner()
    for _ in range(600):
        aligned = aligner.align(USUAL, CLEAN)
    np.testing.assert_allclose(aligned[0], np.eye(4), atol=0.02)


def test_spoiled_and_blinking_hops_teach_nothing():
    aligner = Aligner(USUAL)
    aligner.align(100 * USUAL, Quality.of(4, {0: Fault.MUSCLE, 1: Fault.MUSCLE}))
    aligner.align(2 * USUAL, Quality.of(4, {}, blink=True))
    np.testing.assert_array_equal(aligner.reference, USUAL)


def test_an_artifact_that_the_gate_missed_teaches_little():
    aligner = Aligner(USUAL)
    aligner.align(1e4 * USUAL, CLEAN)
    np.testing.assert_allclose(aligner.reference, USUAL, rtol=0.03)


def test_a_bad_electrode_does_not_reach_the_others():
    wrecked = USUAL.copy()
    wrecked[0, 2, 2] = 1e9
    aligned = Aligner(USUAL).align(wrecked, Quality.of(4, {2: Fault.HUGE}))
    np.testing.assert_allclose(aligned[0], np.eye(4), atol=0.01)
