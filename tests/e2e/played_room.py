"""A JACK client called "room", which plays a known room between its inputs and its outputs.

It has a port for each loudspeaker and each microphone, and after them a pair that is a cable. Run
as a program, it plays until it is ended.
"""

import signal
import sys

import jack
import numpy as np
from scipy.signal import butter, sosfilt

RATE = 48000
FRAMES = 3072
LOUDSPEAKERS = np.array([(0.9, y, 0) for y in np.linspace(-0.75, 0.75, 6)])
# Three are carried from one zone to the other.
PLACES = np.array([(0, y, 0) for y in (0.4, 0.45, 0.5, -0.5, -0.45, -0.4)])
MICROPHONES = 3
DECAY_SECONDS = 0.08


def responses(dead=None, reversed_=None):
    """[loudspeaker, place, sample]: the direct sound and echoes, through a small loudspeaker."""
    metres = np.linalg.norm(LOUDSPEAKERS[:, None] - PLACES, axis=2)[..., None]
    lag = np.arange(FRAMES) - metres / 343 * RATE
    echoes = 0.002 * np.random.default_rng(3).standard_normal(lag.shape) * (lag > 100)
    room = (np.sinc(lag) * np.exp(-(lag / 16) ** 2) / metres
            + echoes * 1e-3 ** (abs(lag) / RATE / DECAY_SECONDS))
    result = 0.5 * sosfilt(butter(2, [90, 12000], "bandpass", fs=RATE, output="sos"), room)
    for index, gain in [(dead, 0), (reversed_, -1)]:
        if index is not None:
            result[index] *= gain
    return result


class PlayedRoom:
    def __init__(self, room_responses, noise=1e-4):
        self.noise = noise
        self.peak = 0
        self.cable_works = True
        self._random = np.random.default_rng(4)
        self._client = jack.Client("room", no_start_server=True)
        self._inputs = [self._client.inports.register(f"in_{index}")
                        for index in range(len(LOUDSPEAKERS) + 1)]
        self._outputs = [self._client.outports.register(f"out_{index}")
                         for index in range(MICROPHONES + 1)]
        self._size = FRAMES + self._client.blocksize
        self._history = np.zeros((len(LOUDSPEAKERS), self._size))
        self.responses = room_responses
        self.stand_at(range(MICROPHONES))
        self._client.set_process_callback(self._process)
        self._client.activate()

    def stand_at(self, places):
        self._spectra = np.fft.rfft(self.responses[:, list(places)], self._size)

    def close(self):
        self._client.close()

    def _process(self, frames):
        *sent, cable = (port.get_array() for port in self._inputs)
        sent = np.array(sent)
        self.peak = max(self.peak, np.abs(sent).max())
        # At -20 dBFS the second harmonic is 3%, and the third 0.25%.
        self._history = np.hstack([self._history[:, frames:], sent + 0.6 * sent**2 - sent**3])
        heard = np.fft.irfft(np.einsum("lf,lmf->mf", np.fft.rfft(self._history), self._spectra))
        heard = heard[:, -frames:] + self.noise * self._random.standard_normal((len(heard), frames))
        for port, samples in zip(self._outputs, [*heard.clip(-1, 1), cable * self.cable_works]):
            port.get_array()[:] = samples


if __name__ == "__main__":
    played = PlayedRoom(responses(dead=4), noise=1e-6)
    print("playing", file=sys.stderr, flush=True)
    signal.pause()
