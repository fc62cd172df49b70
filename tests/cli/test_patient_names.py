import json

import pytest

from mindreach.store.device import DeviceStore


@pytest.fixture
def device(tmp_path):
    return DeviceStore(tmp_path / "data" / "mindreach")


def test_a_slip_says_that_it_made_a_patient_and_how_to_go_back(command):
    command("patient", "use", "O'Brien")
    command("patient", "use", "sam")
    out = command("patient", "use", "obrian")[1]
    assert "Made a new patient, obrian" in out
    assert "Did you mean O'Brien?" in out
    assert '`mindreach patient use "O\'Brien"`, then `mindreach erase obrian --yes`' in out
    assert command("patient", "use", "sam")[1] == "sam is now in use.\n"
    assert "`mindreach patient use sam`" in command("patient", "use", "Zed")[1]


@pytest.mark.parametrize(
    ("name", "again"),
    [
        ("alex", "Alex"),
        ("Zoë", "ZOE\u0308"),
        ("Strauß", "STRAUSS"),
        ("O'Brien", "o’brien"),
        ("J. Smith", " j.  smith "),
        ("सीता", "सीता"),
    ],
)
def test_another_spelling_is_the_same_patient_everywhere(command, device, tmp_path, name, again):
    command("patient", "use", name)
    device.patient().new_recording("calibration", 100).write_bytes(b"eeg")
    assert command("patient", "use", again)[1] == f"{name} is now in use.\n"
    command("patient", "use", "sam")
    assert command("names", "--patient", again, "add", "Ann")[1] == f'Added "Ann" for {name}.\n'
    assert command("export", tmp_path / "out", "--patient", again)[0] == 0
    assert command("backup", tmp_path / "b.zip", "--patient", again)[0] == 0
    assert "already has data" in command("restore", tmp_path / "b.zip", "--patient", again)[2]
    assert device.patients() == sorted([name, "sam"])
    assert command("erase", again, "--yes")[1] == f"Erased {name}.\n"


def test_folders_that_differ_only_by_case_are_each_reached_exactly(command, refused, device):
    for name in ("alex", "Alex"):
        (device.folder / "patients" / name).mkdir(parents=True)
    for name in ("alex", "Alex"):
        command("patient", "use", name)
        assert device.patient().folder.name == name
    assert 'could be "Alex" or "alex"' in refused("erase", "ALEX", "--yes")
    command("erase", "Alex", "--yes")
    assert device.patient().folder.name == "Alex", "the device must not slide to the other person"
    assert "no patient" in refused("erase", "Alex", "--yes")


def test_finishing_an_erase_spares_the_other_of_two_such_folders(command, device):
    for name in ("alex", ".erased-Alex"):
        (device.folder / "patients" / name).mkdir(parents=True)
    assert command("erase", "Alex", "--yes")[0] == 0
    assert [path.name for path in device.folder.glob("patients/*")] == ["alex"]


@pytest.mark.parametrize("name", ["", " ", ".", "..", ".a", "a/b", "a/..", "/a", "a\x1b", "a" * 61])
def test_a_name_is_one_plain_folder(refused, device, name):
    message = refused("patient", "use", name)
    assert "cannot be a patient's name" in message
    assert "\x1b" not in message
    assert not (device.folder / "patients").exists()


@pytest.mark.parametrize(
    "arguments",
    [
        "messages --history off",
        "phrases add Hello",
        "names add Ann",
        "patient set tones off",
        "words --forget-all",
        "export out",
    ],
)
def test_a_mistyped_patient_flag_makes_nobody(command, refused, arguments):
    command("patient", "use", "alex")
    assert 'Did you mean "alex"?' in refused(*arguments.split(), "--patient", "alxe")
    listing = json.loads(command("patient", "list", "--json")[1])
    assert listing == {"in_use": "alex", "patients": ["alex"]}


def test_a_damaged_device_file_does_not_stop_a_backup(command, device, tmp_path):
    device.patient("alex").save_text("hello")
    (device.folder / "device.json").write_text("{")
    assert command("backup", tmp_path / "b.zip", "--patient", "Alex")[0] == 0
