"""The Connect protocol on the HTTP port, by curl and by plain sockets."""

import contextlib
import http.client
import json
import re
import socket
import struct
import threading
import time
from pathlib import Path

import pytest

import rooms
from processes import PATIENCE_SECONDS, eventually, refused_start, run

SERVICE = "/zoned.v1.Zoned/"
JSON, STREAM = "application/json", "application/connect+json"


@pytest.fixture(scope="module")
def shared(serve_for_module):
    daemon = serve_for_module("--allow-origin", "https://Panel.example:443/",
                              scene=rooms.ring_scene())
    daemon.wait()
    return daemon


def connect(daemon):
    return contextlib.closing(http.client.HTTPConnection(daemon.http, timeout=PATIENCE_SECONDS))


def ask(daemon, method, body=b"{}", content_type=JSON, verb="POST", **headers):
    with connect(daemon) as connection:
        connection.request(verb, SERVICE + method, body, {"Content-Type": content_type, **headers})
        response = connection.getresponse()
        return response, response.read()


def envelope(data):
    return struct.pack(">BI", 0, len(data)) + data


def opened(body):
    """The messages of a stream, and its end."""
    messages = []
    while body:
        flags, size = struct.unpack(">BI", body[:5])
        messages.append(body[5:5 + size])
        body = body[5 + size:]
        assert flags == (0 if body else 2)
    return messages[:-1], json.loads(messages[-1])


def test_curl_moves_a_zone_and_reads_a_stream(daemon, tmp_path):
    def curl(method, content_type, *options):
        return run("curl", "--silent", "--noproxy", "*", "--fail-with-body", "--header",
                   f"Content-Type: {content_type}", *options,
                   f"http://{daemon.http}{SERVICE}{method}").stdout

    change = json.loads(curl("MoveZone", JSON, "--data", '{"id": "a", "x": 0.2, "y": 0.4}'))
    assert daemon.scene()["zones"][0]["circle"]["center"] == {"x": 0.2, "y": 0.4}
    status = json.loads(curl("WaitAudible", JSON, "-X", "POST"))
    assert status["audibleRevision"] == change["revision"]
    (tmp_path / "in").write_bytes(envelope(b'{"program": "one"}'))
    for version in ("--http1.1", "--http1.0"):
        curl("DownloadFilters", STREAM, version, "--header", "Expect: 100-continue",
             "--data-binary", f"@{tmp_path / 'in'}", "--output", tmp_path / "out")
        chunks, end = opened((tmp_path / "out").read_bytes())
        assert [json.loads(each)["loudspeaker"] for each in chunks] == list(range(8)) and end == {}


def test_every_call_of_the_service_is_there_in_both_encodings(serve, api):
    daemon = serve(scene=rooms.ring_scene())
    service = api.Change.DESCRIPTOR.file.services_by_name["Zoned"]
    for method in service.methods:
        stream = method.client_streaming or method.server_streaming
        # A field that no request has makes each fail at once, in the parser or in the handler.
        for encoding, request in [("json", b'{"noSuchField": 1}'), ("proto", b"\xf8\x7f\x01")]:
            _, body = ask(daemon, method.name, envelope(request) if stream else request,
                          f"application/{'connect+' if stream else ''}{encoding}")
            error = opened(body)[1]["error"] if stream else json.loads(body)
            assert error["code"] == "invalid_argument", method.name


def test_binary_answers_equal_those_of_grpc_on_one_connection(shared):
    with connect(shared) as connection:
        for _ in range(3):
            connection.request("POST", SERVICE + "GetScene", b"",
                               {"Content-Type": "application/proto"})
            response = connection.getresponse()
            assert not response.will_close
            stored = shared.api.GetSceneResponse.FromString(response.read())
            assert stored == shared.call("GetScene")


@pytest.mark.parametrize("method, options, status, code, words", [
    ("MoveZone", {"body": '{"id": "<b>ü"}'.encode()}, 404, "not_found", '"<b>ü"'),
    ("MoveZone", {"body": b'{"idd": "a"}'}, 400, "invalid_argument", 'did you mean "id"'),
    ("MoveZone", {"body": b'{"id": "\xff"}'}, 400, "invalid_argument", ""),
    ("MoveZone", {"body": b"\xff", "content_type": "application/proto"}, 400, "invalid_argument",
     "binary protobuf"),
    ("MoveZone", {"body": b" " * (5 << 20)}, 429, "resource_exhausted", "limit"),
    ("GetScene", {"content_type": "text/plain"}, 415, "unimplemented", JSON),
    ("WatchStatus", {}, 415, "unimplemented", STREAM),
    ("GetScene", {"verb": "GET"}, 405, "unimplemented", "POST"),
    ("GetSceen", {}, 404, "unimplemented", "GetScene"),
    ("GetScene", {"Content-Encoding": "gzip"}, 501, "unimplemented", "identity"),
    ("GetScene", {"Connect-Timeout-Ms": "soon"}, 400, "invalid_argument", "Connect-Timeout-Ms"),
    ("CompareMethods", {"Connect-Timeout-Ms": "1"}, 504, "deadline_exceeded", ""),
])
def test_an_error_has_its_status_code_and_cause(method, options, status, code, words, shared):
    with shared.unchanged():
        response, body = ask(shared, method, **options)
    error = json.loads(body)
    assert (response.status, error["code"]) == (status, code) and words in error["message"]


@pytest.mark.parametrize("body, words", [
    (b"{}", "zero byte"), (b"", "exactly one"), (envelope(b"{}")[:-1], "ends within"),
    (envelope(b"{}") * 2, "got more"), (b"\0\xff\xff\xff\xff", "limit"),
    (envelope(b'{"intervalSeconds": 100}'), "interval_seconds"),
])
def test_a_streams_error_comes_in_its_last_envelope(body, words, shared):
    response, answer = ask(shared, "WatchStatus", body, STREAM)
    messages, end = opened(answer)
    assert (response.status, messages) == (200, []) and words in end["error"]["message"]


@pytest.mark.parametrize("headers", [
    {"Origin": "http://evil.example"}, {"Origin": "null"}, {"Origin": "http://127.0.0.1:1"},
    {"Origin": "http://panel.example"}, {"Host": "evil.example"}, {"Host": ""},
    {"Host": "127.0.0.1.evil.example"}, {"Host": "evil.example", "Origin": "http://evil.example"},
])
def test_a_foreign_page_changes_nothing(headers, shared):
    for verb in ("OPTIONS", "POST"):
        with shared.unchanged():
            response, body = ask(shared, "UpdateMaster", b'{"master": {"muted": true}}', verb=verb,
                                 **headers)
        assert response.status == 403 and "--allow-origin" in json.loads(body)["message"]
        assert response.getheader("Access-Control-Allow-Origin") is None


def test_its_own_pages_and_allowed_ones_may_call(shared):
    for host, origin in [(shared.http, f"http://{shared.http}"), ("[::1]:80", "http://[::1]:80"),
                         ("localhost:8", "http://localhost:8"),
                         (shared.http, "https://panel.example"),
                         ("panel.example", "https://panel.example")]:
        for verb, status in [("OPTIONS", 204), ("POST", 200)]:
            response, _ = ask(shared, "GetScene", verb=verb, Host=host, Origin=origin)
            assert response.status == status
            assert response.getheader("Access-Control-Allow-Origin") == origin


def test_wrong_settings_stop_the_start(shared, tmp_path):
    assert "is taken" in refused_start(tmp_path, "--http", shared.http)
    assert "--insecure" in refused_start(tmp_path, "--http", "0.0.0.0:0")
    assert "SCHEME://HOST" in refused_start(tmp_path, "--http", "off", "--allow-origin", "*")


def upload_body(api, lab):
    return b"".join(envelope(api.UploadCalibrationRequest(
        id="lab", file_name=path.name, data=path.read_bytes()).SerializeToString())
        for path in lab.iterdir())


def open_call(daemon, method, body, content_type=STREAM, length=None):
    host, port = daemon.http.split(":")
    client = socket.socket()
    client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
    client.settimeout(PATIENCE_SECONDS)
    client.connect((host, int(port)))
    head = (f"POST {SERVICE}{method} HTTP/1.1\r\nHost: {daemon.http}\r\n"
            f"Content-Type: {content_type}\r\nContent-Length: {length or len(body)}\r\n\r\n")
    client.sendall(head.encode() + body)
    return client


def test_an_upload_is_stored_whole_or_not_at_all(daemon, api, lab):
    body = upload_body(api, lab)
    binary = "application/connect+proto"
    with daemon.unchanged():
        with open_call(daemon, "UploadCalibration", body, binary, length=len(body) + 1):
            eventually(lambda: len(list((daemon.state / "uploads").glob("*/*"))) == 11)
        eventually(lambda: not list((daemon.state / "uploads").iterdir()))
        _, end = opened(ask(daemon, "UploadCalibration", body + b"\0", binary)[1])
        assert "ends within" in end["error"]["message"]
        eventually(lambda: not list((daemon.state / "uploads").iterdir()))
    (stored,), end = opened(ask(daemon, "UploadCalibration", body, binary)[1])
    assert api.Calibration.FromString(stored) == daemon.call("ListCalibrations").calibrations[0]


def process_figure(daemon, name):
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    return int(re.search(rf"{name}:\s*(\d+)", status)[1])


def test_streams_that_nobody_reads_hold_up_nothing_and_do_not_grow(serve, true_memory):
    daemon = serve(scene=rooms.ring_scene(loudspeakers=128))
    daemon.settle()
    threads = process_figure(daemon, "Threads")
    request = envelope(b'{"intervalSeconds": 0.02}')
    with contextlib.ExitStack() as stack:
        streams = [stack.enter_context(open_call(daemon, "WatchStatus", request))
                   for _ in range(98)]
        streams += [stack.enter_context(open_call(daemon, "Listen",
                                                  envelope(b'{"spot": {"zone": "a"}}')))
                    for _ in range(2)]

        def read_some(megabytes):
            for stream in streams[:5]:
                left = megabytes * 1e6
                while left > 0:
                    left -= len(stream.recv(1 << 16))

        read_some(0.3)
        kilobytes = process_figure(daemon, "VmRSS")
        # The 93 others would have had 90 MB meanwhile.
        read_some(1)
        assert ask(daemon, "UpdateMaster", b'{"master": {"gainDb": -3}}')[0].status == 200
        assert daemon.wait().master.gain_db == -3
        assert process_figure(daemon, "VmRSS") < kilobytes + 10_000
    eventually(lambda: process_figure(daemon, "Threads") < threads + 10)


def test_a_caller_who_goes_is_cancelled_and_open_calls_do_not_hold_up_a_stop(serve):
    daemon = serve("--threads", 1, scene=rooms.ring_scene(loudspeakers=32, taps=8192))
    daemon.wait()
    endless = json.dumps({"methods": [{"amSmooth": {"maxIterations": 100000, "tolerance": 0}}]})
    with open_call(daemon, "CompareMethods", endless.encode(), JSON):
        time.sleep(0.3)
    revision = daemon.call("MoveZone", id="a", x=0.1, y=0.5).revision
    assert daemon.wait().audible_revision == revision
    with open_call(daemon, "WatchStatus", envelope(b"{}")) as stream, \
            open_call(daemon, "UploadCalibration", envelope(b'{"id": "a"}'), length=99), \
            open_call(daemon, "GetScene", b"", JSON, length=99):
        assert stream.recv(12) == b"HTTP/1.1 200"
        assert daemon.stop() == 0


def test_what_is_not_http_gets_an_answer_and_harms_nothing(shared):
    host, port = shared.http.split(":")
    for junk in (b"\x16\x03\x01\x02\x00\r\n\r\n", b"PRI * HTTP/2.0\r\n\r\n",
                 b"GET / HTTP/1.1\r\nCookie: " + b"x" * 100_000 + b"\r\n\r\n"):
        with socket.create_connection((host, port), PATIENCE_SECONDS) as client:
            client.sendall(junk)
            assert client.recv(12) == b"HTTP/1.1 400"
    assert ask(shared, "GetScene")[0].status == 200


def test_daemon_stops_cleanly_while_calls_keep_coming(serve):
    def keep_calling(address, answered):
        with contextlib.suppress(OSError, http.client.HTTPException):
            connection = http.client.HTTPConnection(address, timeout=PATIENCE_SECONDS)
            while True:
                connection.request("POST", "/zoned.v1.Zoned/GetScene", "{}",
                                   {"Content-Type": "application/json"})
                connection.getresponse().read()
                answered.set()

    for _ in range(5):
        daemon = serve(scene=rooms.ring_scene())
        # An open stream holds the daemon in its time of grace.
        stream = daemon.call("WatchStatus")
        next(stream)
        answered = threading.Event()
        caller = threading.Thread(target=keep_calling, args=(daemon.http, answered))
        caller.start()
        assert answered.wait(PATIENCE_SECONDS)
        assert daemon.stop() == 0
        caller.join()
