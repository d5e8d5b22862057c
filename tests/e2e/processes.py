"""Runs zoned, zonectl and jackd as a user would."""

import contextlib
import copy
import http.client
import importlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
import types
import uuid
from pathlib import Path

import grpc
import soundfile
from google.protobuf import json_format

from rooms import ROOT

BIN = Path(os.environ.get("ZONED_BUILD_DIR") or ROOT / "build").resolve() / "bin"
# Only there to end a test that has failed, so far more than a loaded machine needs.
PATIENCE_SECONDS = 120
# What the programs were built with, as in -fsanitize=.
SANITIZERS = re.search("ZONED_SANITIZE:STRING=(.*)", (BIN.parent / "CMakeCache.txt").read_text())[1]
# An interrupted test run leaves nothing running.
TIED_TO_PARENT = ["setpriv", "--pdeathsig", "TERM"]


def eventually(condition):
    """Returns the first true value of `condition`."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)
    return value


def run(*words, status=0, **options):
    result = subprocess.run([*TIED_TO_PARENT, *map(str, words)], capture_output=True, text=True,
                            timeout=PATIENCE_SECONDS, **options)
    assert result.returncode == status, result.stderr
    return result


def zoned(*words, **options):
    return run(BIN / "zoned", *words, **options)


def refused_start(state, *options, address="127.0.0.1:0"):
    """The message of a daemon that must not start."""
    return zoned("serve", "--state", state, "--grpc", address, *options, status=1).stderr


def generate_stubs(folder):
    """Writes the Python code of proto/ into `folder`, and returns that."""
    protos = ROOT / "proto"
    run("protoc", f"-I{protos}", f"--python_out={folder}", f"--grpc_out={folder}",
        f"--plugin=protoc-gen-grpc={shutil.which('grpc_python_plugin')}",
        *protos.glob("zoned/v1/*.proto"))
    return folder


def load_api(stubs):
    """All messages, ZonedStub, and the DESCRIPTOR of the file that has the service."""
    sys.path.insert(0, str(stubs))
    names = {}
    for path in sorted((stubs / "zoned" / "v1").glob("*.py")):
        names |= vars(importlib.import_module(f"zoned.v1.{path.stem}"))
    return types.SimpleNamespace(**names)


class Server:
    """A command of zoned's that listens for gRPC."""

    def __init__(self, command, log, options=()):
        self._log = log
        self._command = [*TIED_TO_PARENT, *command]
        self._start(options)

    def _start(self, options):
        with open(self._log, "w") as log:
            self.process = subprocess.Popen([*self._command, *map(str, options)], stderr=log)

        def address():
            assert self.process.poll() is None, self.log()
            return self.listening("gRPC")

        self.address = eventually(address)

    def listening(self, protocol):
        found = re.search(rf'listening for {protocol} on (?:https?://)?([\d.:]+)["\n]', self.log())
        return found and found[1]

    def log(self):
        return self._log.read_text()

    def stop(self, how=signal.SIGTERM):
        """Returns the exit status."""
        self.process.send_signal(how)
        try:
            return self.process.wait(PATIENCE_SECONDS)
        finally:
            self.process.kill()

    def restart(self, *options, how=signal.SIGTERM):
        assert self.stop(how) == (0 if how == signal.SIGTERM else -how), self.log()
        self._start(options)


class Daemon(Server):
    """`zoned serve` on a free loopback port, with a Python client and zonectl."""

    # The secret that calls are made with.
    token = ""

    def __init__(self, api, state, log, options, launcher=(), program=BIN / "zoned"):
        self.api = api
        self.state = state
        super().__init__([*launcher, program, "serve", "--state", state, "--grpc", "127.0.0.1:0",
                          "--http", "127.0.0.1:0"], log, options)

    def _start(self, options):
        super()._start(options)
        self.http = self.listening("HTTP")
        self.channel = grpc.insecure_channel(self.address, [("grpc.enable_http_proxy", 0)])
        self.stub = self.api.ZonedStub(self.channel)

    def stop(self, how=signal.SIGTERM):
        try:
            return super().stop(how)
        finally:
            self.channel.close()

    def admit(self, name, role, **rights):
        """Makes a token and returns its secret. The first, an admin's, is used from then on."""
        token = {"id": name, "role": f"ROLE_{role.upper()}", **rights}
        secret = self.call("CreateToken", token=token).secret
        self.token = self.token or secret
        return secret

    def holding(self, secret):
        """The same daemon, as the holder of another token calls it."""
        other = copy.copy(self)
        other.token, other.stored = secret, self.stored
        return other

    def get(self, path):
        """The status and the text of a page."""
        with contextlib.closing(http.client.HTTPConnection(self.http)) as connection:
            connection.request("GET", path, headers=self.headers())
            response = connection.getresponse()
            return response.status, response.read().decode()

    def headers(self):
        return {"authorization": f"Bearer {self.token}"} if self.token else {}

    def request(self, method, **fields):
        return json_format.ParseDict(fields, getattr(self.api, method + "Request")())

    def call(self, method, **fields):
        """Calls an RPC with the request's fields given as in JSON."""
        return getattr(self.stub, method)(self.request(method, **fields), timeout=PATIENCE_SECONDS,
                                          metadata=list(self.headers().items()))

    def refusal(self, method, **fields):
        """The code's name and the message of a call that must fail and change nothing."""
        with self.unchanged():
            try:
                reply = self.call(method, **fields)
            except grpc.RpcError as error:
                return error.code().name, error.details()
        raise AssertionError(f"{method} answered {reply}")

    def zonectl(self, *words, **options):
        return run(BIN / "zonectl", "--server", self.address, *words,
                   env={**os.environ, "ZONED_TOKEN": self.token}, **options)

    def zonectl_json(self, *words):
        return json.loads(self.zonectl(*words, "--json").stdout)

    def scene(self):
        return json_format.MessageToDict(self.call("GetScene").scene)

    def status(self):
        return self.call("GetStatus")

    def status_when(self, condition):
        return eventually(lambda: status if condition(status := self.status()) else None)

    def wait(self):
        return self.call("WaitAudible")

    def settle(self):
        """Waits until the stored scene's final filters play."""
        self.wait()
        return self.status_when(lambda status: status.solving_revision == 0 and not any(
            each.refining or each.state != each.STATE_PLAYING for each in status.programs))

    def filters(self, program):
        """As [tap][loudspeaker]."""
        return list(zip(*(chunk.taps for chunk in self.call("DownloadFilters", program=program))))

    def stored(self):
        """All that a restart must bring back."""
        return self.call("GetScene"), self.status().master, self.call("ListCalibrations")

    @contextlib.contextmanager
    def unchanged(self):
        before = self.stored()
        yield
        assert self.stored() == before


class Jack:
    """jackd's dummy driver, under the name in JACK_DEFAULT_SERVER."""

    RATE = 48000
    OUTPUTS = 32
    INPUTS = 2

    def __init__(self, folder):
        self._folder = folder
        self.start()

    def start(self):
        # In synchronous mode a late client delays the cycle, and no audio is lost.
        with open(self._folder / "jackd.log", "a") as log:
            self._process = subprocess.Popen(
                [*TIED_TO_PARENT, "jackd", "-n", os.environ["JACK_DEFAULT_SERVER"], "--no-realtime",
                 "--sync", "--timeout", "2000", "-d", "dummy", "-r", str(self.RATE), "-p", "1024",
                 "-P", str(self.OUTPUTS), "-C", str(self.INPUTS)], stdout=log, stderr=log)
        eventually(lambda: f"system:playback_{self.OUTPUTS}\n" in self._list_ports())

    def send(self, which):
        self._process.send_signal(which)

    def stop(self, how=signal.SIGTERM):
        self.send(how)
        self.send(signal.SIGCONT)
        return self._process.wait(PATIENCE_SECONDS)

    def _list_ports(self):
        assert self._process.poll() is None, (self._folder / "jackd.log").read_text()
        try:
            return subprocess.run(["jack_lsp", "--connections"], capture_output=True, text=True,
                                  timeout=10).stdout
        except subprocess.TimeoutExpired:
            # libjack 1.9.21 can deadlock in jack_client_close() while another client comes or goes.
            return ""

    def record(self, channels):
        """A second of what zoned sends to the first outputs, as [sample, channel]."""
        def feeds():
            found = dict(re.findall(r"^system:playback_(\d+)\n +(zoned:\S+)", self._list_ports(),
                                    re.MULTILINE))
            ports = [found.get(str(number + 1)) for number in range(channels)]
            return all(ports) and ports

        path = self._folder / f"{uuid.uuid4().hex}.wav"
        # The buffer holds the whole recording, however slow the disk is.
        run("jack_rec", "-f", path, "-d", 1, "-b", 32, "-B", 4 * self.RATE, *eventually(feeds))
        return soundfile.read(path, frames=self.RATE, always_2d=True)[0]
