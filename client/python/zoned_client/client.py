"""The calls that a harness needs most, with NumPy arrays for sound and places."""

from __future__ import annotations

import base64
import os
import ssl
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .calibration import calibration_files
from .connect import Channel, Message, ZonedError

_PIECE_BYTES = 1 << 20
_POLL_SECONDS = 0.02


class Audio(NamedTuple):
    """A recording, or filters as [tap, loudspeaker]."""

    samples: NDArray[np.float32]
    sample_rate: int


class LevelMap(NamedTuple):
    """[row, column] in a modelled room and [microphone] in a measured one, and xyz for places."""

    places: NDArray[np.float64]
    levels_db: NDArray[np.float64]


def _xyz(vector: Message) -> list[float]:
    return [vector[axis] for axis in "xyz"]


class Client:
    """A daemon at its HTTP address. Messages are dicts, named as in a scene file.

    A change returns its revision, and with `wait` only once that is audible. Every failed call
    raises ZonedError. `timeout` is how many seconds the daemon may stay silent. `token` is by
    default the environment's ZONED_TOKEN. An https address trusts the system's authorities, or
    those of `tls`, which can also hold a client certificate.
    """

    def __init__(self, address: str = "http://127.0.0.1:50080",
                 timeout: float | None = None, *, token: str | None = None,
                 tls: ssl.SSLContext | None = None) -> None:
        secret = os.environ.get("ZONED_TOKEN", "") if token is None else token
        self._channel = Channel(address, timeout, secret.strip(), tls)

    def call(self, method: str, **request: Any) -> Message:
        """Any unary call of zoned.proto, such as call("DeleteZone", id="a")."""
        return self._channel.unary(method, request)

    def stream(self, method: str, **request: Any) -> Iterator[Message]:
        """Any call that answers with a stream. Closing the iterator cancels it."""
        return self._channel.stream(method, [request])

    def status(self) -> Message:
        return self.call("GetStatus")

    def scene(self) -> Message:
        scene: Message = self.call("GetScene")["scene"]
        return scene

    def apply_scene(self, scene: Message, calibration: str = "", wait: bool = True) -> int:
        return self._change("ApplyScene", wait, scene=scene, calibration=calibration)

    def move_zone(self, zone: str, x: float, y: float, z: float | None = None,
                  wait: bool = True) -> int:
        return self._change("MoveZone", wait, id=zone, x=x, y=y, **({} if z is None else {"z": z}))

    def set_amplitudes(self, program: str, amplitudes: Mapping[str, float],
                       wait: bool = True) -> int:
        """By zone. Each replaces the program's whole target for that zone."""
        targets = [{"zone": zone, "amplitude": value} for zone, value in amplitudes.items()]
        return self._change("SetTargets", wait, program=program, targets=targets)

    def mute(self, program: str, muted: bool = True, wait: bool = True) -> int:
        return self._change("UpdateProgram", wait, program={"id": program, "muted": muted},
                            updateMask="muted")

    def wait_audible(self, revision: int = 0) -> None:
        """0 is the stored revision. After a move, the filters may still be a quick result."""
        self.call("WaitAudible", revision=revision)

    def wait_final(self) -> None:
        """Until the stored scene's final filters play."""
        while True:
            status = self.call("WaitAudible")
            if int(status["solvingRevision"]) == 0 and all(
                    each["state"] == "STATE_PLAYING" and not each["refining"]
                    for each in status["programs"]):
                return
            time.sleep(_POLL_SECONDS)

    def report(self, program: str) -> Message:
        report: Message = self.call("GetReport", program=program)["programs"][0]
        return report

    def filters(self, program: str) -> Audio:
        chunks = list(self.stream("DownloadFilters", program=program))
        taps = np.array([chunk["taps"] for chunk in chunks], dtype=np.float32)
        return Audio(taps.T, chunks[0]["sampleRate"])

    def listen(self, spot: str | int | Iterable[float], seconds: float) -> Audio:
        """Records at a zone's id, a microphone's index, or a position (x, y, z).

        A recording with a gap is of no use for measuring, so that raises "data_loss".
        """
        if not seconds > 0:
            raise ValueError("seconds must be above 0")
        where: Message = ({"zone": spot} if isinstance(spot, str)
                          else {"position": dict(zip("xyz", spot))} if isinstance(spot, Iterable)
                          else {"microphone": spot})
        rate = 0
        pieces = []
        for chunk in self.stream("Listen", spot=where, seconds=seconds):
            if int(chunk["skippedFrames"]) > 0 or rate not in (0, chunk["sampleRate"]):
                raise ZonedError("data_loss", "the recording has a gap, since a machine fell "
                                 "behind or the sample rate changed; record again")
            rate = chunk["sampleRate"]
            pieces.append(np.array(chunk["samples"], dtype=np.float32))
        return Audio(np.hstack(pieces), rate)

    def level_map(self, program: str, band: Sequence[float] | None = None,
                  cells: int = 0) -> LevelMap:
        """`band` is the lowest and the highest frequency, by default the design band."""
        edges = {} if band is None else {"band": {"lowHz": band[0], "highHz": band[1]}}
        found = self.call("GetLevelMap", program=program, cells=cells, **edges)
        levels = np.array(found["levelsDb"], dtype=float)
        if "grid" not in found:
            return LevelMap(np.array([_xyz(each) for each in found["microphones"]["positions"]]),
                            levels)
        grid = found["grid"]
        rows, columns = np.indices((grid["rows"], grid["columns"]))
        steps = np.dstack([columns, rows, np.zeros(rows.shape)])
        return LevelMap(grid["pitch"] * steps + _xyz(grid["first"]), levels.reshape(rows.shape))

    def upload_calibration(self, name: str, responses: ArrayLike, sample_rate: int,
                           loudspeakers: ArrayLike, microphones: ArrayLike) -> Message:
        """`responses` is [loudspeaker, microphone, sample], and positions are [index, xyz]."""
        pieces = ({"id": name, "fileName": file_name,
                   "data": base64.b64encode(data[first:first + _PIECE_BYTES]).decode()}
                  for file_name, data in calibration_files(responses, sample_rate, loudspeakers,
                                                           microphones)
                  for first in range(0, len(data), _PIECE_BYTES))
        (calibration,) = self._channel.stream("UploadCalibration", pieces)
        return calibration

    def _change(self, method: str, wait: bool, **request: Any) -> int:
        revision = int(self.call(method, **request)["revision"])
        if wait:
            self.wait_audible(revision)
        return revision
