"""Finds the electrodes among an LSL stream's channels, whose labels are often of no help."""

from collections.abc import Sequence
from dataclasses import dataclass

from mindreach.headsets.headset import Cause, HeadsetError
from mindreach.headsets.sites import pick_sites
from mindreach.recordings.channels import may_be_eeg, site_names
from mindreach.signal.montage import PRESETS

_UNICORN_SITES = PRESETS["all-round"]


@dataclass(frozen=True)
class Channel:
    """What a stream says of one of its channels. Any of it may be empty."""

    label: str
    unit: str
    kind: str


@dataclass(frozen=True)
class StreamDescription:
    name: str
    channels: tuple[Channel, ...]
    source_id: str
    model: str

    @property
    def is_unicorn(self) -> bool:
        """UnicornLSL gives only the serial number away, and unicorn2lsl the model."""
        is_named = self.source_id.startswith("UN-") or self.model == "Unicorn"
        return is_named and len(self.channels) >= len(_UNICORN_SITES)


def find_columns(
    stream: StreamDescription, ch_names: Sequence[str], given: Sequence[int] = ()
) -> list[int]:
    """Each electrode's column, from 0. ``given`` counts from 1, and overrides every label.

    Channels that name no site are taken in wiring order, but only if they are plainly the EEG.
    """
    channels = stream.channels
    if given:
        if max(given) > len(channels):
            raise HeadsetError(
                Cause.SETUP,
                f"{stream.name} has {len(channels)} channels, and so no column {max(given)}. "
                "Correct lsl.columns.",
            )
        return [column - 1 for column in given]
    if any(sites := site_names([channel.label for channel in channels])):
        return pick_sites(stream.name, sites, ch_names)
    if stream.is_unicorn:
        return pick_sites(f"{stream.name}, a Unicorn,", _UNICORN_SITES, ch_names)
    inputs = [
        index
        for index, channel in enumerate(channels)
        if may_be_eeg(channel.kind) and may_be_eeg(channel.label)
    ]
    if len(inputs) < len(ch_names):
        raise HeadsetError(
            Cause.SETUP,
            f"{stream.name} has {len(inputs)} EEG channels, but headset.electrodes names "
            f"{len(ch_names)}. List the electrode on each input.",
        )
    # Among more channels than electrodes, one that does not call itself EEG may be a counter.
    if len(inputs) > len(ch_names) and any(channels[i].kind.lower() != "eeg" for i in inputs):
        raise HeadsetError(
            Cause.SETUP,
            f"{stream.name} does not say which {len(ch_names)} of its {len(channels)} channels are "
            "the electrodes. List their columns, from 1, in lsl.columns.",
        )
    return inputs[: len(ch_names)]
