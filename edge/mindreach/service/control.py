"""The owner-only Unix socket through which commands reach the running daemon."""

import contextlib
import errno
import json
import os
import socket
import stat
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from mindreach.errors import DeviceError, MindreachError
from mindreach.store.bounded import parse_json, size_in_words
from mindreach.store.files import make_private_folder
from mindreach.store.spare import path_in_memory

_NAME = "control.sock"
_MAX_REQUEST_BYTES = 2**14
_MAX_ANSWER_BYTES = 2**20
_TOO_LONG = {"refused": f"That is over {size_in_words(_MAX_REQUEST_BYTES)}. Shorten it."}
_MAX_SILENT_CLIENTS = 16
_CLIENTS_A_TURN = 4


class ControlServer:
    """Answers each request with a JSON object, and never waits for a client.

    Only the data folder's owner may make one, since it takes the socket over.
    """

    def __init__(self, folder: Path) -> None:
        self._socket = socket.socket(socket.AF_UNIX)
        self._clients: deque[socket.socket] = deque()
        """Those that have yet to ask, the oldest first."""
        usual, in_memory = _socket_folders(folder)
        try:
            self._bind(usual)
        except (MindreachError, OSError):
            self._bind(in_memory)
        self._socket.listen()
        self._socket.setblocking(False)

    def _bind(self, folder: Path) -> None:
        make_private_folder(folder)
        if _is_anothers(folder):
            raise DeviceError(f"{folder} belongs to another account. Remove it.")
        self._path = folder / _NAME
        self._path.unlink(missing_ok=True)
        with _short_path(folder) as address:
            self._socket.bind(address)
        self._path.chmod(0o600)  # before it listens

    def serve(self, answer: Callable[[str], Mapping[str, object]]) -> None:
        self._accept()
        for client in list(self._clients):
            with contextlib.suppress(OSError):
                try:
                    received = client.recv(_MAX_REQUEST_BYTES + 1)
                except BlockingIOError:
                    continue
                request = received.decode(errors="replace")
                if len(received) > _MAX_REQUEST_BYTES:
                    client.send(json.dumps(_TOO_LONG).encode())
                elif request and not _was_given_up(request, client):
                    client.send(json.dumps(answer(request)).encode())
            self._clients.remove(client)
            client.close()

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            for _ in range(_CLIENTS_A_TURN):
                client = self._socket.accept()[0]
                client.setblocking(False)
                self._clients.append(client)
                if len(self._clients) > _MAX_SILENT_CLIENTS:
                    self._clients.popleft().close()

    def close(self) -> None:
        while self._clients:
            self._clients.pop().close()
        self._socket.close()
        with contextlib.suppress(OSError):
            self._path.unlink()


def _was_given_up(request: str, client: socket.socket) -> bool:
    """The console has by then said that it failed. A command's call is made however late."""
    with contextlib.suppress(BlockingIOError):
        return request.startswith("{") and client.recv(1, socket.MSG_PEEK) == b""
    return False


def ask(folder: Path, request: str, seconds: float = 10.0) -> dict[str, Any] | None:
    """The daemon's answer; None if it is not running."""
    if len(request.encode()) > _MAX_REQUEST_BYTES:
        return dict(_TOO_LONG)
    answers = (_ask_at(place, request, seconds) for place in _socket_folders(folder))
    return next((answer for answer in answers if answer is not None), None)


def is_listening(folder: Path) -> bool:
    """A daemon has the socket, whether or not it would answer."""
    for place in _socket_folders(folder):
        with (
            contextlib.suppress(OSError),
            socket.socket(socket.AF_UNIX) as client,
            _short_path(place) as address,
        ):
            client.setblocking(False)
            if not _is_anothers(place) and client.connect_ex(address) in (0, errno.EAGAIN):
                return True
    return False


def _ask_at(folder: Path, request: str, seconds: float) -> dict[str, Any] | None:
    try:
        if _is_anothers(folder):
            return None
        with (
            socket.socket(socket.AF_UNIX) as client,
            _short_path(folder) as address,
        ):
            client.settimeout(seconds)
            client.connect(address)
            client.sendall(request.encode())
            with client.makefile("rb") as answer:
                return dict(parse_json(answer.read(_MAX_ANSWER_BYTES + 1), _MAX_ANSWER_BYTES))
    except (FileNotFoundError, NotADirectoryError, ConnectionRefusedError):
        return None
    except (OSError, ValueError, TypeError) as error:
        raise DeviceError(
            f"The daemon does not answer ({error}). Restart it, or use sudo."
        ) from None


def _socket_folders(data_folder: Path) -> tuple[Path, Path]:
    """The usual one, and one for when the card is read-only. The service's are both in memory."""
    usual = Path(os.environ.get("MINDREACH_SOCKET_FOLDER") or data_folder)
    return usual, path_in_memory(data_folder / "control")


def _is_anothers(folder: Path) -> bool:
    """In a place where any account could have made it."""
    shared = folder.parent.stat().st_mode & stat.S_IWOTH
    return bool(shared) and folder.lstat().st_uid != os.getuid()


@contextlib.contextmanager
def _short_path(folder: Path) -> Iterator[str]:
    """A socket's path may be only 108 bytes, and a folder's may be longer."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        through = Path(f"/proc/self/fd/{descriptor}")
        yield str((through if through.exists() else folder) / _NAME)
    finally:
        os.close(descriptor)
