"""The daemon's calls by the Connect protocol, with messages as the dicts of their JSON."""

from __future__ import annotations

import contextlib
import http.client
import json
import ssl
import struct
from collections.abc import Iterable, Iterator
from typing import Any
from urllib.parse import urlsplit

Message = dict[str, Any]

# Flags, and the length of the message that follows.
_ENVELOPE = struct.Struct(">BI")
_END_OF_STREAM = 2


class ZonedError(Exception):
    """A refused or failed call. `code` is Connect's name for it, such as "not_found"."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


def _encode(message: Message) -> bytes:
    # NumPy's arrays and scalars may stand wherever lists and numbers do.
    return json.dumps(message, default=lambda value: value.tolist()).encode()


def _error(fields: Message) -> ZonedError:
    return ZonedError(fields.get("code", "unknown"), fields.get("message", ""))


class Channel:
    """Each call has a connection of its own, so threads may share one and restarts do no harm."""

    def __init__(self, address: str, timeout: float | None, token: str,
                 tls: ssl.SSLContext | None) -> None:
        parts = urlsplit(address if "://" in address else f"http{'s' if tls else ''}://{address}")
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.port is None:
            raise ValueError(f"{address!r} is no address; give http://HOST:PORT")
        if tls is not None and parts.scheme == "http":
            raise ValueError(f"{address!r} would not use TLS; give https://HOST:PORT")
        self._tls = (tls or ssl.create_default_context()) if parts.scheme == "https" else None
        self._headers = {"Connect-Protocol-Version": "1"}
        if token:
            self._headers["Authorization"] = f"Bearer {token}"
        self._address = parts.netloc
        self._timeout = timeout

    def unary(self, method: str, request: Message) -> Message:
        with self._post(method, "application/json", _encode(request)) as response:
            reply: Message = json.load(response)
            return reply

    def stream(self, method: str, requests: Iterable[Message]) -> Iterator[Message]:
        body = (_ENVELOPE.pack(0, len(data)) + data for data in map(_encode, requests))
        with self._post(method, "application/connect+json", body) as response:
            while True:
                flags, size = _ENVELOPE.unpack(response.read(_ENVELOPE.size))
                message = json.loads(response.read(size))
                if flags & _END_OF_STREAM:
                    break
                yield message
        if "error" in message:
            raise _error(message["error"])

    @contextlib.contextmanager
    def _post(self, method: str, content_type: str,
              body: bytes | Iterable[bytes]) -> Iterator[http.client.HTTPResponse]:
        connection = (
            http.client.HTTPSConnection(self._address, timeout=self._timeout, context=self._tls)
            if self._tls else http.client.HTTPConnection(self._address, timeout=self._timeout))
        try:
            connection.request("POST", f"/zoned.v1.Zoned/{method}", body,
                               {"Content-Type": content_type, **self._headers})
            response = connection.getresponse()
            if response.status != 200:
                raise _error(json.load(response))
            yield response
        except (OSError, http.client.HTTPException, struct.error, json.JSONDecodeError) as error:
            raise ZonedError(
                "unavailable", f"no answer from the daemon at {self._address} ({error}); it logs "
                "its HTTP address when it starts") from error
        finally:
            connection.close()
