"""Emotiv headsets, through the Cortex service of Emotiv Launcher."""

import contextlib
import importlib.util
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mindreach.clock import Clock
from mindreach.errors import DeviceError
from mindreach.headsets import cortex
from mindreach.headsets.cortex import Cortex, CortexError
from mindreach.headsets.threaded import GIVE_UP_SECONDS, LossCounter, Refused, ThreadedHeadset
from mindreach.signal.montage import canonical_name
from mindreach.store.settings import EmotivSettings
from mindreach.store.text_files import read_text

_RENEW_SECONDS = 24 * 3600  # half of a token's life
_SCAN_SECONDS, _DEBIT_SECONDS = 20.0, 3600.0
_SWITCH_ON = "Emotiv cannot find the headset. Switch it on and check its battery."
_ENDING_WARNINGS = {
    0: _SWITCH_ON, 1: _SWITCH_ON, 103: _SWITCH_ON,
    3: "Nobody is logged in to Emotiv Launcher. Log in there.",
    10: "Approve Mindreach in Emotiv Launcher.",
}  # fmt: skip
_FAIR_CONTACT = 2  # of 4


class Emotiv(ThreadedHeadset):
    def __init__(
        self, settings: EmotivSettings, ch_names: Sequence[str], sfreq: float, clock: Clock
    ) -> None:
        if not importlib.util.find_spec("websockets"):
            raise DeviceError("Emotiv needs websockets. Run `pip install '.[emotiv]'`.")
        if not (settings.client_id and settings.secret_file and settings.ca_file):
            raise DeviceError("Emotiv needs emotiv.client_id, secret_file and ca_file. Set them.")
        super().__init__(ch_names, sfreq, clock)
        self._settings, self._tls = settings, cortex.tls_context(settings)
        self._headset, self._debited_at = settings.headset, -np.inf
        self._last_fault = ""
        secret = read_text(Path(settings.secret_file).expanduser()).strip()
        self._client = {"clientId": settings.client_id, "clientSecret": secret}

    def _stream(self) -> None:
        with contextlib.closing(Cortex(self._settings, self._tls)) as self._cortex:
            while not self._cortex.call("requestAccess", **self._client)["accessGranted"]:
                if self._pause("Approve Mindreach in Emotiv Launcher."):
                    return
            self._authorize(debit=0)
            if (headset := self._connect_headset()) is None:
                return
            session = self._create_session(headset)
            try:
                self._headset = headset  # whichever turns up after this one is someone else's
                self._listen(session)
            except DeviceError as error:
                self._last_fault = str(error)
                raise
            finally:
                # Open sessions count against the licence.
                with contextlib.suppress(DeviceError):
                    self._signed("updateSession", session=session, status="close")
                self.battery, self.poor_contact = None, ()

    def _pause(self, fault: str) -> bool:
        """True if it is time to close."""
        self._report(fault)
        return self._closing.wait(self.retry_seconds)

    def _authorize(self, debit: int) -> None:
        licence = {"license": self._settings.licence} if self._settings.licence else {}
        result = self._cortex.call("authorize", **self._client, **licence, debit=debit)
        self._token, self._token_at = result["cortexToken"], self._clock.now()

    def _signed(self, method: str, **parameters: Any) -> Any:
        try:
            return self._cortex.call(method, cortexToken=self._token, **parameters)
        except CortexError as error:
            if error.code not in cortex.BAD_TOKEN:
                raise
        self._authorize(debit=0)
        return self._cortex.call(method, cortexToken=self._token, **parameters)

    def _connect_headset(self) -> str | None:
        scanned_at = -np.inf
        while True:
            found = self._cortex.call("queryHeadsets")
            found = [h for h in found if self._headset in (None, h["id"])]
            if len(found) > 1:
                # Someone else's headset must never speak for this patient.
                names = ", ".join(headset["id"] for headset in found)
                raise DeviceError(f"Emotiv sees several headsets ({names}). Set emotiv.headset.")
            if found and found[0]["status"] == "connected":
                rate = found[0].get("settings", {}).get("eegRate") or self.sfreq
                if rate != self.sfreq:
                    raise DeviceError(f"The headset runs at {rate} Hz. Set headset.sfreq = {rate}.")
                return str(found[0]["id"])
            if found and found[0]["status"] == "discovered":
                self._cortex.call("controlDevice", command="connect", headset=found[0]["id"])
            elif not found and self._clock.now() - scanned_at >= _SCAN_SECONDS:
                self._cortex.call("controlDevice", command="refresh")
                scanned_at = self._clock.now()
            if self._pause("Connecting to the headset." if found else _SWITCH_ON):
                return None

    def _create_session(self, headset: str) -> str:
        try:
            return str(self._signed("createSession", headset=headset, status="active")["id"])
        except CortexError as error:
            if error.code != cortex.NO_SESSIONS_LEFT:
                raise
        if self._clock.now() - self._debited_at < _DEBIT_SECONDS:
            # The last session gave no EEG, and more would only use the licence up.
            raise Refused(self._last_fault or str(cortex.CortexRefusal(cortex.NO_SESSIONS_LEFT)))
        self._debited_at = self._clock.now()
        self._authorize(debit=1)  # draws on the licence only when a session is really needed
        return str(self._signed("createSession", headset=headset, status="active")["id"])

    def _listen(self, session: str) -> None:
        self._cortex.forget_news()
        result = self._signed("subscribe", session=session, streams=["eeg", "dev"])
        columns = {stream["streamName"]: stream["cols"] for stream in result["success"]}
        if "eeg" not in columns:  # a refusal comes inside a normal result
            raise Refused(cortex.LICENCE_REFUSAL)
        names = [canonical_name(name) or name for name in columns["eeg"]]
        if missing := [name for name in self.ch_names if name not in names]:
            raise Refused(f"This headset has no {', '.join(missing)}. Correct headset.electrodes.")
        losses = LossCounter(round(self.sfreq))
        heard_at = self._clock.now()
        while not self._closing.is_set():
            news = self._cortex.news(0.1) or {}
            if "eeg" in news:
                heard_at, self._debited_at = self._clock.now(), -np.inf
                self._take_sample(dict(zip(names, news["eeg"], strict=False)), losses)
            elif "dev" in news:
                self._take_status(columns["dev"], news["dev"])
            elif fault := _ENDING_WARNINGS.get(news.get("warning", {}).get("code")):
                raise DeviceError(fault)
            if self._clock.now() - heard_at > GIVE_UP_SECONDS:
                # Fails, and so reconnects, if the session has gone without a word.
                self._signed("subscribe", session=session, streams=["eeg"])
                heard_at = self._clock.now()
            if self._clock.now() - self._token_at > _RENEW_SECONDS:
                self._token = self._signed("generateNewToken", **self._client)["cortexToken"]
                self._token_at = self._clock.now()

    def _take_sample(self, by_name: dict[str, Any], losses: LossCounter) -> None:
        sample = np.array([[by_name[name]] for name in self.ch_names], float)
        if by_name.get("INTERPOLATED"):
            sample[:] = np.nan  # Cortex made it up
        counted = "COUNTER" in by_name
        self._deliver(
            sample, losses.lost_before(np.array([by_name["COUNTER"]])) if counted else None
        )

    def _take_status(self, columns: list[Any], values: list[Any]) -> None:
        for column, value in zip(columns, values, strict=False):
            if column == "BatteryPercent":
                self.battery = round(value)
            elif isinstance(column, list):
                contact = dict(zip(map(canonical_name, column), value, strict=False))
                self.poor_contact = tuple(
                    n for n in self.ch_names if contact.get(n, 4) < _FAIR_CONTACT
                )
