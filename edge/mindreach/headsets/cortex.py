"""JSON-RPC to Emotiv's Cortex service, over TLS that is verified against Emotiv's own CA."""

import json
import logging
import ssl
from collections import deque
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from mindreach.errors import DeviceError
from mindreach.headsets.headset import Cause, HeadsetError
from mindreach.headsets.threaded import Refused
from mindreach.locale import N_
from mindreach.store.bounded import parse_json
from mindreach.store.settings_headsets import EmotivSettings

EXPIRED_TOKEN = -32015
BAD_TOKEN = (-32014, EXPIRED_TOKEN, -32034)  # the last is another user's
NO_SESSIONS_LEFT = -32019
NO_HEADSET = -32004
LICENCE_REFUSAL = (
    "Emotiv refuses raw EEG. This is a licence matter: the Emotiv account needs a licence "
    "that includes the raw EEG API."
)
_TOO_LONG_OFFLINE = (
    "The Emotiv licence has been used offline for too long. Connect to the internet."
)
_REFUSALS = {
    -32002: "Emotiv does not know this licence. Check emotiv.licence.",
    -32006: LICENCE_REFUSAL,
    -32016: LICENCE_REFUSAL,
    -32232: LICENCE_REFUSAL,
    NO_SESSIONS_LEFT: "The Emotiv licence has no sessions left. Renew it, or wait for its quota.",
    -32021: "Emotiv refuses the client id or secret. Copy them from your Emotiv account again.",
    -32022: "The Emotiv licence is in use on too many computers. Release one in your account.",
    -32024: "The Emotiv licence has expired. Renew it, then connect Launcher to the internet.",
    -32025: "The Emotiv licence allows fewer sessions at once. Lower emotiv.sessions_drawn.",
    -32026: "The Emotiv licence gives no more sessions today. Try again tomorrow.",
    -32027: "The Emotiv licence is not for this app. Check emotiv.licence and emotiv.client_id.",
    -32028: _TOO_LONG_OFFLINE,
    -32029: _TOO_LONG_OFFLINE,
    -32041: "Emotiv's terms have not been accepted. Accept them in Launcher.",
    -32142: "This Emotiv app belongs to another account. Log in to Launcher as its owner.",
}
_FAULTS = {
    -32000: "Emotiv's cloud is not answering. It will be tried again.",
    -32003: N_("Emotiv Launcher needs the internet to check the licence. Connect it."),
    NO_HEADSET: N_("Emotiv cannot find the headset. Switch it on."),
    -32033: N_("Nobody is logged in to Emotiv Launcher. Log in there."),
    -32102: N_("Approve Mindreach in Emotiv Launcher."),
}
_REPLY_SECONDS = 8.0
_MAX_MESSAGE_BYTES = 1 << 17  # a longer one closes the connection
# The library's debug log would hold every frame, and so the secret and the token.
_NO_LOG = logging.Logger("cortex", logging.CRITICAL + 1)


@dataclass(frozen=True)
class News:
    """What Cortex sent unasked. Rows follow the subscription's columns."""

    eeg: list[Any] | None = None
    status: list[Any] | None = None
    """A row of the ``dev`` stream: battery and contact."""
    warning: int | None = None
    """Its code."""
    session: str | None = None
    """The session that the warning is about, if it names one."""
    headset: str | None = None
    """Likewise the headset."""


class CortexError(HeadsetError):
    """An error in reply to a call. Cortex's own text is dropped, since it can quote the request."""

    def __init__(self, code: int) -> None:
        cause = Cause.NOT_ANSWERING if code == NO_HEADSET else Cause.SERVICE
        super().__init__(
            cause, _FAULTS.get(code, f"Emotiv Launcher gave error {code}. Restart it.")
        )
        self.code = code


class CortexRefusal(CortexError, Refused):
    """An error about the licence or the account."""

    def __init__(self, code: int) -> None:
        Refused.__init__(self, Cause.REFUSED, _REFUSALS[code])
        self.code = code


def tls_context(settings: EmotivSettings) -> ssl.SSLContext:
    """A context that trusts ``emotiv.ca_file`` and nothing else."""
    # Not create_default_context: its strict mode refuses roots that lack optional extensions.
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        context.load_verify_locations(Path(settings.ca_file).expanduser())
    except OSError:
        raise DeviceError(
            f"emotiv.ca_file = {settings.ca_file!r} is not a certificate that can be read. "
            "Point it at rootCA.pem from Emotiv's cortex-example repository."
        ) from None
    return context


class Cortex:
    """One open connection to Cortex. Every failure of it is a HeadsetError."""

    def __init__(self, settings: EmotivSettings, context: ssl.SSLContext) -> None:
        from websockets.exceptions import WebSocketException
        from websockets.sync.client import connect

        self._errors = (OSError, WebSocketException)
        self._ids = count(1)
        self._unasked = deque[dict[str, Any]](maxlen=10_000)
        host = f"[{settings.host}]" if ":" in settings.host else settings.host
        try:
            self._socket = connect(
                f"wss://{host}:{settings.port}", ssl=context, proxy=None, logger=_NO_LOG,
                server_hostname=settings.certificate_name or settings.host,
                open_timeout=3, close_timeout=1, ping_interval=2, ping_timeout=3,
                max_size=_MAX_MESSAGE_BYTES,
            ).__enter__()  # fmt: skip
        except ssl.SSLCertVerificationError as error:
            raise HeadsetError(
                Cause.SETUP,
                f"The certificate of {settings.host} is not trusted ({error.verify_message}). "
                "Check emotiv.ca_file and emotiv.certificate_name.",
            ) from None
        except self._errors:
            raise HeadsetError(Cause.SERVICE, _unreachable(settings.host)) from None

    def call(self, method: str, **parameters: Any) -> Any:
        """The method's result. Samples and warnings that come first are kept for ``news``."""
        request = {"jsonrpc": "2.0", "id": next(self._ids), "method": method, "params": parameters}
        try:
            self._socket.send(json.dumps(request))
        except self._errors:
            raise _gone() from None
        while (message := self._receive(_REPLY_SECONDS)) is not None:
            if message.get("id") != request["id"]:
                self._unasked.append(message)
            elif "error" in message:
                code = message["error"]["code"]
                if code in _REFUSALS:
                    raise CortexRefusal(code)
                raise CortexError(code)
            else:
                return message["result"]
        raise _gone()

    def news(self, seconds: float) -> News:
        """The next sample or warning; empty after ``seconds`` without one."""
        message = self._unasked.popleft() if self._unasked else self._receive(seconds)
        if not message:
            return News()
        if not isinstance(warning := message.get("warning"), dict):
            return News(message.get("eeg"), message.get("dev"))
        about = warning["message"] if isinstance(warning.get("message"), dict) else {}
        return News(
            warning=warning.get("code"),
            session=about.get("sessionId"),
            headset=about.get("headsetId"),
        )

    def forget_news(self) -> None:
        """Warnings from before a session are not about it."""
        self._unasked.clear()

    def close(self) -> None:
        self._socket.close()

    def _receive(self, seconds: float) -> dict[str, Any] | None:
        try:
            message = parse_json(self._socket.recv(seconds))
        except TimeoutError:
            return None
        except self._errors:
            raise _gone() from None
        except ValueError:
            return {}
        return message if isinstance(message, dict) else {}


def _unreachable(host: str) -> str:
    if host in ("localhost", "127.0.0.1", "::1"):
        return f"Emotiv Launcher is not running on {host}. Start it."
    return (
        f"Cortex on {host} does not answer. Only Cortex on a Raspberry Pi takes remote clients: "
        "let this computer in with cortexaccess there, and allow the address in IPAddressAllow=."
    )


def _gone() -> HeadsetError:
    return HeadsetError(Cause.SERVICE, N_("Emotiv Launcher stopped answering. Start it again."))
