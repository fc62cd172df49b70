"""``phrases``, ``names`` and ``patient set``: what belongs to a patient."""

import json
from argparse import Namespace
from dataclasses import asdict

from mindreach.cli.device import patient_of
from mindreach.cli.notices import tell, warn
from mindreach.errors import DeviceError, SettingsError
from mindreach.store import phrases as edits
from mindreach.store.own_settings import (
    WAYS_TO_CALL,
    OwnSetting,
    as_typed,
    own_settings,
    set_own,
    unset_own,
)
from mindreach.store.preferences import Phrase, PreferenceFile
from mindreach.store.settings import Settings
from mindreach.store.settings_file import load_settings
from mindreach.store.wording import folded, printable, quoted


def list_phrases(arguments: Namespace) -> None:
    patient, file, defaults = _opened(arguments)
    phrases = file.load().phrases_under(defaults)
    if arguments.json:
        rows = [
            phrase.model_dump(include={"text", "page", "urgent"})
            | {"recording": str(file.recordings / phrase.recording) if phrase.recording else None}
            for phrase in phrases
        ]
        print(json.dumps({"patient": patient, "phrases": rows}))
        return
    if not phrases:
        tell(f"{patient} has no phrases. Add one: `mindreach phrases add TEXT`.")
    for page in sorted(dict.fromkeys(phrase.page for phrase in phrases), key=bool):
        print(f"{printable(page) or 'First page'}:")
        for phrase in phrases:
            if phrase.page == page:
                print(f"  {printable(phrase.text)}{_marks(phrase, file)}")


def add_phrase(arguments: Namespace) -> None:
    patient, file, defaults = _opened(arguments)
    recording = b"" if arguments.no_recording else None
    if arguments.recording:
        from mindreach.store.voice_recordings import prepare_recording  # SciPy is slow to load

        recording = prepare_recording(arguments.recording)
    edit = edits.PhraseEdit(arguments.text, arguments.page, arguments.urgent, recording)
    before, after = edits.put_phrase(file, edit, defaults)
    page = f"page {quoted(after.page)}" if after.page else "first page"
    done = "Added" if before is None else "Already there:" if before == after else "Changed"
    print(f"{done} {quoted(after.text)}{_marks(after, file)}, on {patient}'s {page}.")
    _warn_of_font(after.text + after.page, defaults)


def remove_phrase(arguments: Namespace) -> None:
    patient, file, defaults = _opened(arguments)
    phrase = edits.remove_phrase(file, arguments.text, defaults)
    also = " and its recording" if phrase.recording else ""
    print(f"Removed {quoted(phrase.text)}{also} from {patient}'s phrases.")
    if phrase.urgent:
        warn("that phrase called for help. Add one in its place with --urgent.")


def list_names(arguments: Namespace) -> None:
    patient, file, _ = _opened(arguments)
    names = sorted(file.load().names, key=folded)
    if arguments.json:
        print(json.dumps({"patient": patient, "names": names}))
    elif names:
        print("\n".join(map(printable, names)))
    else:
        tell(f"{patient} has no names yet. Add some: `mindreach names add NAME...`.")


def add_names(arguments: Namespace) -> None:
    patient, file, defaults = _opened(arguments)
    added = edits.add_names(file, arguments.names)
    for name, new in added.items():
        print(f"{'Added' if new else 'Already had'} {quoted(name)} for {patient}.")
    _warn_of_font("".join(added), defaults)


def remove_names(arguments: Namespace) -> None:
    patient, file, _ = _opened(arguments)
    for name in edits.remove_names(file, arguments.names):
        print(f"Removed {quoted(name)} from {patient}'s names.")


def show_settings(arguments: Namespace) -> None:
    patient, file, defaults = _opened(arguments)
    settings = own_settings(file.load(), defaults)
    if arguments.json:
        rows = {name: asdict(setting) for name, setting in settings.items()}
        print(json.dumps({"patient": patient, "settings": rows}))
        return
    print(f"Settings for {patient}:")
    for name, setting in settings.items():
        print(f"  {name:18} {_shown(setting):27} {_whose(setting)}")


def set_setting(arguments: Namespace) -> None:
    patient, file, defaults = _opened(arguments)
    setting = set_own(file, arguments.name, arguments.value, defaults)
    _confirm(patient, setting)
    if setting.name == "alphabet":
        _warn_of_font(str(setting.value), defaults)
    elif setting.name == "natural_voice" and setting.value:
        _warn_of_voice(str(setting.value), defaults)
    elif setting.name == "voice":
        tell("It has not been tried. Listen to it with `mindreach voice test`.")


def unset_setting(arguments: Namespace) -> None:
    patient, file, defaults = _opened(arguments)
    _confirm(patient, unset_own(file, arguments.name, defaults))


def _opened(arguments: Namespace) -> tuple[str, PreferenceFile, Settings]:
    folder = patient_of(arguments).folder
    return folder.name, PreferenceFile(folder), load_settings(arguments.settings)


def _marks(phrase: Phrase, file: PreferenceFile) -> str:
    marks = ["urgent"] if phrase.urgent else []
    if phrase.recording:
        there = (file.recordings / phrase.recording).is_file()
        marks.append("recorded" if there else "its recording is missing")
    return f" ({', '.join(marks)})" if marks else ""


def _shown(setting: OwnSetting) -> str:
    return printable(as_typed(setting.value)) or '""'


def _whose(setting: OwnSetting) -> str:
    if not setting.own:
        return "the device's default"
    default = printable(as_typed(setting.default)) or "empty"
    return f"their own; the default is {default}"


def _confirm(patient: str, setting: OwnSetting) -> None:
    print(f"{patient}'s {setting.name} is {_shown(setting)} ({_whose(setting)}).")
    if setting.name in WAYS_TO_CALL:
        print(f"Before you leave, check that {patient} can still call for help.")


def _warn_of_font(text: str, defaults: Settings) -> None:
    if text.isascii():
        return
    from mindreach.ui.pen import Pen

    try:
        missing = Pen(defaults.screen.font).cannot_draw(text)
    except SettingsError as error:
        warn(str(error))
        return
    if missing:
        warn(
            f"the screen's font cannot draw {printable(missing)}. Set screen.font to a "
            ".ttf file that can."
        )


def _warn_of_voice(name: str, defaults: Settings) -> None:
    from mindreach.ui.speech.voice_files import find_voice, voices_folder

    try:
        find_voice(name, voices_folder(defaults))
    except DeviceError as error:
        warn(str(error))
