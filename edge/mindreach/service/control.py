"""The owner-only Unix socket through which commands reach the running daemon."""

import contextlib
import json
import os
import socket
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from mindreach.errors import DeviceError
from mindreach.store.files import make_private_folder

_NAME = "control.sock"
_PATIENCE_SECONDS = 0.05  # the daemon waits no longer for a client that says nothing


class AlreadyRunning(DeviceError):
    """Two daemons would fight over one headset and one patient's text."""


class ControlServer:
    """Answers at most one request each time that it is served, with a JSON object."""

    def __init__(self, folder: Path) -> None:
        make_private_folder(folder := _socket_folder(folder))
        if ask(folder, "status") is not None:
            raise AlreadyRunning("Mindreach is already running. Stop it first.")
        self._path = folder / _NAME
        self._path.unlink(missing_ok=True)
        self._socket = socket.socket(socket.AF_UNIX)
        with _short_path(folder) as address:
            self._socket.bind(address)
        self._path.chmod(0o600)  # before it listens
        self._socket.listen()
        self._socket.setblocking(False)

    def serve(self, answer: Callable[[str], Mapping[str, object]]) -> None:
        with contextlib.suppress(OSError), self._socket.accept()[0] as client:
            client.settimeout(_PATIENCE_SECONDS)
            client.sendall(json.dumps(answer(client.recv(2**14).decode(errors="replace"))).encode())

    def close(self) -> None:
        self._socket.close()
        with contextlib.suppress(OSError):
            self._path.unlink()


def ask(folder: Path, request: str) -> dict[str, Any] | None:
    """The daemon's answer; None if it is not running."""
    try:
        with (
            socket.socket(socket.AF_UNIX) as client,
            _short_path(_socket_folder(folder)) as address,
        ):
            client.settimeout(10)
            client.connect(address)
            client.sendall(request.encode())
            return dict(json.loads(b"".join(iter(lambda: client.recv(4096), b""))))
    except (FileNotFoundError, NotADirectoryError, ConnectionRefusedError):
        return None
    except (OSError, ValueError) as error:
        raise DeviceError(
            f"The daemon does not answer ({error}). Restart it, or use sudo."
        ) from None


def _socket_folder(data_folder: Path) -> Path:
    """The service keeps it in memory, where a failing card cannot take it away."""
    return Path(os.environ.get("MINDREACH_SOCKET_FOLDER") or data_folder)


@contextlib.contextmanager
def _short_path(folder: Path) -> Iterator[str]:
    """A socket's path may be only 108 bytes, and a folder's may be longer."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        through = Path(f"/proc/self/fd/{descriptor}")
        yield str((through if through.exists() else folder) / _NAME)
    finally:
        os.close(descriptor)
