import numpy as np
import pytest
from scipy import signal

from mindreach.signal.filters import FilterBank, butterworth, notch


@pytest.mark.parametrize("sfreq", [125, 160, 256, 1000])
@pytest.mark.parametrize(("order", "band"), [(2, (8, 11)), (4, (6.5, 45)), (4, (0.5, 51))])
def test_band_pass_is_scipys(sfreq, order, band):
    expected = signal.butter(order, band, "bandpass", fs=sfreq, output="sos")
    responses = (signal.sosfreqz(sos)[1] for sos in (butterworth(order, band, sfreq), expected))
    np.testing.assert_allclose(*responses, atol=1e-8)


@pytest.mark.parametrize("hertz", [50, 60])
def test_notch_is_scipys(hertz):
    np.testing.assert_allclose(
        notch(hertz, 125)[0], np.ravel(signal.iirnotch(hertz, hertz / 3, 125))
    )


@pytest.mark.parametrize("sfreq", [125, 1000])
def test_bank_in_blocks_equals_sosfilt_in_one_go(sfreq):
    samples = 50 * np.random.default_rng(0).standard_normal((3, 900))
    long = np.concatenate([notch(50, sfreq), butterworth(4, (0.5, 45), sfreq)])
    cascades = [long, butterworth(2, (8, 11), sfreq)]
    bank = FilterBank(cascades, 3)
    blocks = [bank.process(block) for block in np.split(samples, [1, 42, 84, 417], axis=1)]
    expected = [signal.sosfilt(cascade, samples) for cascade in cascades]
    np.testing.assert_allclose(np.concatenate(blocks, axis=-1), expected, atol=1e-6)
