"""What zoned has promised to keep, as it is stored in tests/released.

Run as a program, it stores today's API and command lines there, unless they lack something that was
stored. If no folder of today's state format is there, it makes one.
"""

import contextlib
import json
import re
import shutil
import sqlite3
import tempfile
from pathlib import Path

from google.protobuf import descriptor_pb2, json_format

import processes
import rooms

FOLDER = rooms.ROOT / "tests" / "released"


def descriptor_set():
    protos = rooms.ROOT / "proto"
    with tempfile.NamedTemporaryFile() as file:
        processes.run("protoc", f"-I{protos}", f"-o{file.name}", *sorted(protos.glob("zoned/v1/*")))
        return file.read()


def api_facts(data):
    """Each thing in a descriptor set that a program could rely on, as a line of text."""
    facts = set()

    def visit(scope, messages, enums):
        for enum in enums:
            facts.update(f"{scope}.{enum.name}.{each.name} = {each.number}" for each in enum.value)
        for message in messages:
            name = f"{scope}.{message.name}"
            facts.add(name)
            for field in message.field:
                choice = (field.HasField("oneof_index")
                          and message.oneof_decl[field.oneof_index].name)
                facts.add(f"{name}.{field.name} = {field.number}, {field.Label.Name(field.label)} "
                          f"{field.type_name or field.Type.Name(field.type)}, in JSON "
                          f"{field.json_name}, in the oneof {choice}")
            visit(name, message.nested_type, message.enum_type)

    for file in descriptor_pb2.FileDescriptorSet.FromString(data).file:
        # Generated code is imported by the file's name.
        scope = f"{file.name}: {file.package}"
        visit(scope, file.message_type, file.enum_type)
        facts.update(f"{scope}.{service.name}.{each.name}({'stream ' * each.client_streaming}"
                     f"{each.input_type}) {'stream ' * each.server_streaming}{each.output_type}"
                     for service in file.service for each in service.method)
    return facts


def commands(program, *path):
    """The options of a command and of all below it, by their words."""
    text = processes.run(processes.BIN / program, *path, "--help").stdout
    if path:
        text = re.sub(r"Global options:\n(  .*\n)+", "", text)
    options, _, subcommands = text.partition("Subcommands:")
    found = {" ".join([program, *path]): re.findall(r"^  (--[a-z-]+)", options, re.MULTILINE)}
    for name in re.findall(r"^  ([a-z-]+) ", subcommands, re.MULTILINE):
        found |= commands(program, *path, name)
    return found


def command_facts():
    return {f"{command} {option}".strip() for program in ("zoned", "zonectl")
            for command, options in commands(program).items() for option in ["", *options]}


def stored_and_present_facts():
    stored = api_facts((FOLDER / "api.binpb").read_bytes())
    stored |= set((FOLDER / "commands.txt").read_text().splitlines())
    return stored, api_facts(descriptor_set()) | command_facts()


def answers(daemon):
    """All that the API shows of a state folder, as the replies' JSON."""
    status = daemon.status()
    replies = {method: daemon.call(method)
               for method in ("GetScene", "ListCalibrations", "ListPresets", "ListTokens")}
    replies["master"] = status.master
    return {name: json_format.MessageToDict(reply) for name, reply in replies.items()}


def format_of(state):
    with contextlib.closing(sqlite3.connect(state / "state.sqlite")) as database:
        return database.execute("PRAGMA user_version").fetchone()[0]


def store_state(scratch):
    """Fills every table."""
    api = processes.load_api(processes.generate_stubs(scratch))
    daemon = processes.Daemon(api, scratch / "state", scratch / "log", [])
    daemon.zonectl("calibration", "upload", rooms.write_calibration(scratch / "lab", rate=8000))
    daemon.call("ApplyScene", scene=rooms.ring_scene())
    daemon.call("SavePreset", preset={"id": "ring", "displayName": "Füße hoch"})
    scene = rooms.measured_scene(rate=16000, taps=256)
    scene["programs"][1] |= {"method": {"wpmSd": {}}, "gainDb": -4, "muted": True}
    daemon.call("ApplyScene", scene=scene, calibration="lab")
    daemon.call("UpdateMaster", master={"gainDb": -9, "muted": True})
    secrets = {"boss": daemon.admit("boss", "admin"),
               "seat": daemon.admit("seat", "listener", zone="a", maxLevelDb=-6)}
    daemon.settle()
    expected = {"secrets": secrets, "answers": answers(daemon),
                "presets": {"ring": json_format.MessageToDict(
                    daemon.request("ApplyScene", scene=rooms.ring_scene()).scene)}}
    daemon.stop()
    folder = FOLDER / f"state-{format_of(daemon.state)}"
    if not folder.exists():
        folder.mkdir()
        with contextlib.closing(sqlite3.connect(daemon.state / "state.sqlite")) as database:
            database.execute("VACUUM")
        shutil.copy(daemon.state / "state.sqlite", folder)
        (folder / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")


def main():
    stored, present = stored_and_present_facts()
    if stored - present:
        raise SystemExit("these are promised and gone:\n" + "\n".join(sorted(stored - present)))
    (FOLDER / "api.binpb").write_bytes(descriptor_set())
    (FOLDER / "commands.txt").write_text("\n".join(sorted(command_facts())) + "\n")
    with tempfile.TemporaryDirectory() as scratch:
        store_state(Path(scratch))


if __name__ == "__main__":
    main()
