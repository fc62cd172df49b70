import gzip
import json
import os
from pathlib import Path

import keras
import numpy as np
import pytest
import tensorflow as tf
from PIL import Image
from scipy.special import log_softmax

from mindreach.errors import TrainingError
from mindreach.paradigms.classes import named
from mindreach_tools.published import backbones
from mindreach_tools.published.dataset import Dataset, TrainingOptions, Waveforms, passband
from mindreach_tools.published.flow_clips import FlowClips
from mindreach_tools.published.images import read_images
from mindreach_tools.published.methods import transfer
from mindreach_tools.published.optimize import minimize
from published.budget import brief_training
from support import SIDES, recording

FASHION = Path("/usr/share/datasets/fashion-mnist")


@pytest.fixture(autouse=True)
def seeded():
    keras.utils.set_random_seed(0)


@pytest.fixture(scope="module")
def fashion():
    if not FASHION.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no dataset-fashion-mnist")
    return read_images([FASHION])


@pytest.fixture(scope="module")
def dataset():
    signal = Waveforms.read([recording()], named(SIDES), passband(transfer.BANDS))
    return Dataset.without_hold_out(signal, TrainingOptions(epochs=1, bands=transfer.BANDS[2:3]))


def two_classes(folder, save=lambda image, path: image.save(path.with_suffix(".png"))):
    ramp = np.tile(np.arange(0, 256, 8, dtype=np.uint8), (32, 1))
    for name, pixels in (("across", ramp), ("down é", ramp.T)):
        (folder / name).mkdir(parents=True)
        save(Image.fromarray(pixels), folder / name / "one")
    return folder


def turned(image, path):
    exif = Image.Exif()
    exif[0x0112] = 6
    image.rotate(90).save(path.with_suffix(".JPG"), exif=exif, quality=98)


@pytest.mark.parametrize(
    "save",
    [
        turned,
        lambda image, path: image.convert("CMYK").save(path.with_suffix(".jpeg"), quality=98),
        lambda image, path: image.convert("P").save(path.with_suffix(".gif")),
        lambda image, path: (
            image.convert("RGBA").resize((96, 64), 0).save(path.with_suffix(".png"))
        ),
        lambda image, path: Image.fromarray(np.uint16(257) * image).save(path.with_suffix(".tif")),
    ],
)
def test_images_read_alike_however_saved(tmp_path, save):
    clean, other = (
        read_images([f]) for f in (two_classes(tmp_path / "a"), two_classes(tmp_path / "b", save))
    )
    np.testing.assert_allclose(other.pixels.astype(int), clean.pixels, atol=4)
    assert other.labels.tolist() == [0, 1]


def test_litter_is_ignored_and_a_broken_image_is_named(tmp_path):
    for name in ("._one.png", "Thumbs.db", "cut.png"):
        (tmp_path / "more").mkdir(exist_ok=True)
        (tmp_path / "more" / name).write_bytes(b"\x89PNG")
    images = read_images([two_classes(tmp_path)])
    assert (len(images.labels), images.unread) == (2, (str(tmp_path / "more" / "cut.png"),))


def test_idx_files_packed_or_not_and_cut_short(tmp_path):
    images = b"\0\0\x08\x03" + np.array([2, 1, 1], ">u4").tobytes() + b"\x10\xf0"
    (tmp_path / "train-images.idx3-ubyte").write_bytes(images)
    labels = tmp_path / "train-labels.idx1-ubyte"
    labels.write_bytes(gzip.compress(b"\0\0\x08\x01\0\0\0\x02\x07\x03"))
    read = read_images([tmp_path])
    assert (read.pixels[:, 5, 5, 0].tolist(), read.labels.tolist()) == ([16, 240], [1, 0])
    labels.write_bytes(labels.read_bytes()[:-9])
    with pytest.raises(TrainingError, match="damaged"):
        read_images([tmp_path])


class JointTraining:
    """What ``train_jointly`` asks the optimizer to do, on one batch of two made-up domains."""

    def __init__(self, monkeypatch, alpha):
        random = np.random.default_rng(0)
        self.images, self.flow = random.random((2, 32, 32, 32, 3), np.float32)
        self.flow[..., 0] = 0
        self.labels = np.arange(32) % 3
        self.extractor, _ = backbones.backbone("small", None)
        monkeypatch.setattr(transfer, "minimize", self._keep)
        source, target = (lambda _: [self.images, self.labels]), (lambda _: [self.flow, None])
        transfer.train_jointly(self.extractor, source, 3, target, alpha, steps=1)

    def _keep(self, title, adversaries, losses, draw, *budget):
        self.adversaries, self.losses, self.batch = adversaries, losses, draw()
        (_, self.head), (self.discriminator,) = adversaries

    def nudge(self, model):
        """One small step down the gradient of the loss that this model was given."""
        (own,) = (at for at, models in enumerate(self.adversaries) if model in models)
        with tf.GradientTape() as tape:
            loss = self.losses(*self.batch)[own]
        gradients = tape.gradient(loss, model.trainable_variables)
        size = 1e-3 / max(tf.linalg.global_norm(gradients), 1e-9)
        for variable, gradient in zip(model.trainable_variables, gradients, strict=True):
            variable.assign_sub(size * gradient)

    def log_p(self, classifier, images):
        return log_softmax(np.asarray(classifier(self.extractor(images)), float), axis=1)


@pytest.mark.parametrize(("alpha", "direction"), [(0.0, 0), (1.0, -1)])
def test_alpha_moves_the_extractor_to_leave_the_discriminator_less_sure(
    monkeypatch, alpha, direction
):
    joint = JointTraining(monkeypatch, alpha)
    # A blank head passes no gradient back, which leaves only the discriminator's.
    joint.head.set_weights([0 * weights for weights in joint.head.get_weights()])

    def sureness():
        """The divergence of its answers from a half each."""
        both = np.concatenate([joint.images, joint.flow])
        return np.log(0.5) - joint.log_p(joint.discriminator, both).mean()

    before = sureness()
    joint.nudge(joint.extractor)
    assert np.sign(sureness() - before) == direction


def test_the_discriminator_learns_to_tell_the_domains_apart(monkeypatch):
    joint = JointTraining(monkeypatch, 1.0)

    def log_likelihood():
        source, target = (joint.log_p(joint.discriminator, x) for x in (joint.images, joint.flow))
        return source[:, 0].mean() + target[:, 1].mean()

    before = log_likelihood()
    joint.nudge(joint.discriminator)
    assert log_likelihood() > before


def test_the_extractor_learns_the_sources_classes(monkeypatch):
    joint = JointTraining(monkeypatch, 0.0)

    def log_likelihood():
        return joint.log_p(joint.head, joint.images)[np.arange(32), joint.labels].mean()

    before = log_likelihood()
    joint.nudge(joint.extractor)
    assert log_likelihood() > before


@pytest.mark.slow
def test_joint_training_learns_real_images_despite_its_adversary(fashion, dataset, monkeypatch):
    random, classifier = np.random.default_rng(0), []

    def source(size):
        chosen = random.integers(len(fashion.labels), size=size)
        return [fashion.pixels[chosen] / np.float32(255), fashion.labels[chosen]]

    def watched(title, adversaries, *rest):
        classifier.extend(adversaries[0])
        minimize(title, adversaries, *rest)

    monkeypatch.setattr(transfer, "minimize", watched)
    extractor, _ = backbones.backbone("small", None)
    transfer.train_jointly(extractor, source, 10, FlowClips.fit(dataset).images, 1.0, steps=300)
    images, labels = source(1000)
    answers = np.argmax(keras.Sequential(classifier)(images), axis=1)
    assert (answers == labels).mean() > 0.3  # chance is 0.1


def test_a_trial_is_resampled_into_twelve_frames_of_flow(dataset):
    videos, _ = FlowClips.fit(dataset).videos(200)
    assert videos.shape == (200, 12, 1, 32, 32, 3)
    assert len(np.unique(videos[:, -1].reshape(200, -1), axis=0)) > 3 * len(dataset.signal.ends)


@pytest.mark.parametrize(("fine_tune", "changed"), [(0, [0, 0, 0]), (2, [0, 1, 1])])
def test_fine_tuning_moves_only_the_last_layers(dataset, monkeypatch, fine_tune, changed):
    built = backbones.backbone("small", None)
    before = [layer.kernel.numpy() for layer in built[1]]
    monkeypatch.setattr(transfer, "backbone", lambda name, weights: built)
    options = TrainingOptions(
        1, bands=dataset.options.bands, weights=Path("given"), fine_tune=fine_tune
    )
    with brief_training():
        transfer.train(Dataset.without_hold_out(dataset.signal, options))
    assert [(a.kernel.numpy() != b).any() for a, b in zip(built[1], before, strict=True)] == changed


@pytest.mark.parametrize(
    ("name", "n_convolutions"),
    [
        ("alexnet", 5),
        ("vgg16", 13),
        pytest.param("vgg19", 16, marks=pytest.mark.slow),
        pytest.param("resnet", 53, marks=pytest.mark.slow),
    ],
)
def test_each_backbone_takes_its_weights_from_a_file(tmp_path, name, n_convolutions):
    first, convolutions = backbones.backbone(name, None)
    first.layers[1].save_weights(path := tmp_path / "own.weights.h5")
    second, loaded = backbones.backbone(name, path)
    assert len(loaded) == n_convolutions
    np.testing.assert_equal(loaded[-1].kernel.numpy(), convolutions[-1].kernel.numpy())
    assert np.isfinite(second(np.ones((1, 32, 32, 3), np.float32))).all()
    with pytest.raises(TrainingError, match="did not load"):
        backbones.backbone("small", path)


def test_imagenet_weights_are_asked_of_keras_and_given_their_own_colours(monkeypatch):
    def vgg(include_top, weights, input_shape):
        assert (include_top, weights) == (False, "imagenet")
        return keras.Sequential([keras.Input(input_shape), keras.layers.Identity()])

    monkeypatch.setattr(keras.applications, "VGG16", vgg)
    image = np.random.default_rng(0).random((1, 32, 32, 3), np.float32)
    seen = backbones.backbone("vgg16", Path("imagenet"))[0](image)
    expected = keras.applications.vgg16.preprocess_input(255 * image)
    np.testing.assert_allclose(seen, expected.reshape(1, -1), atol=1e-3)
    with pytest.raises(TrainingError, match="no ImageNet weights"):
        backbones.backbone("alexnet", Path("imagenet"))


@pytest.mark.parametrize("kind", ["images", "recordings"])
def test_the_source_is_images_or_other_people(command, files, tmp_path, kind):
    source = two_classes(tmp_path / "images") if kind == "images" else files / "second.bdf"
    options = "--classes left,right --method transfer --bands 8-13 --epochs 1 --fine-tune 1 --json"
    arguments = [files / "first.bdf", *options.split(), "--source", source, "--out", tmp_path / "b"]
    with brief_training():
        status, out, err = command("train", *arguments)
    assert (status, "Joint training" in err) == (0, True)
    printed = json.loads(out)
    assert printed["training"]["joint"]
    assert not printed["open_to_eye_movements"]
