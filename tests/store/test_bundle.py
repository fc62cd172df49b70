import os
import zipfile

import numpy as np
import pytest

from mindreach.errors import BundleError, MindreachError
from mindreach.store import archive
from mindreach.store.bundle import load_bundle, save_bundle
from mindreach.store.files import write_atomically
from support import FLICKER, acting, decode, person, with_switch


def members_of(path):
    with zipfile.ZipFile(path) as file:
        return {name: file.read(name) for name in file.namelist()}


def zipped(members, path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return path


@pytest.mark.parametrize("classes", [("left", "right"), FLICKER])
def test_a_saved_bundle_decodes_the_same(tmp_path, classes):
    bundle, samples = with_switch(person(classes)), acting(("left", 6))
    save_bundle(bundle, tmp_path / "b")
    loaded = load_bundle(tmp_path / "b")
    np.testing.assert_array_equal(decode(loaded, samples)[-1].p, decode(bundle, samples)[-1].p)
    assert loaded.switch.measured == bundle.switch.measured
    assert (tmp_path / "b").stat().st_size < 300_000
    assert (tmp_path / "b").stat().st_mode & 0o777 == 0o600


def test_any_changed_byte_in_any_member_is_caught(files, tmp_path):
    members, random = members_of(files / "person.bundle"), np.random.default_rng(0)
    for name, content in members.items():
        for at in (0, random.integers(len(content)), len(content) - 1):
            altered = bytearray(content)
            altered[at] ^= 1
            with pytest.raises(BundleError, match="damaged"):
                load_bundle(zipped(members | {name: bytes(altered)}, tmp_path / "b"))


def test_missing_and_extra_members_are_caught(files, tmp_path):
    members = members_of(files / "person.bundle")
    without = {name: content for name, content in members.items() if name != "encoder.tflite"}
    for changed in (without, members | {"../extra": b""}):
        with pytest.raises(BundleError, match="damaged"):
            load_bundle(zipped(changed, tmp_path / "b"))


def test_a_damaged_zip_never_loads_as_something_else(files, tmp_path):
    raw, random = (files / "person.bundle").read_bytes(), np.random.default_rng(0)
    original, n_refused = archive.unpack(files / "person.bundle"), 0
    for at in [*random.integers(len(raw), size=50), *range(len(raw) - 150, len(raw))]:
        (tmp_path / "b").write_bytes(raw[:at] + bytes([raw[at] ^ 0x0C]) + raw[at + 1 :])
        try:
            assert archive.unpack(tmp_path / "b") == original
        except BundleError:
            n_refused += 1
    assert n_refused > 50


def test_a_newer_format_says_to_update(tmp_path):
    (tmp_path / "b").write_bytes(archive.pack({"format": 99}, {}))
    with pytest.raises(BundleError, match="Update Mindreach"):
        load_bundle(tmp_path / "b")


def test_an_oversized_bundle_is_not_unpacked(files, monkeypatch):
    monkeypatch.setattr(archive, "MAX_BYTES", (files / "person.bundle").stat().st_size)
    with pytest.raises(BundleError, match="unpacks to more"):
        load_bundle(files / "person.bundle")


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    write_atomically(tmp_path / "file", b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(MindreachError, match="No space"):
        write_atomically(tmp_path / "file", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
