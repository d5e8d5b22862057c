"""Runs clang-tidy on translation units, except those that have passed as they are now.

A pass is remembered in the user's cache folder under a hash of all that decides it. The places of
the source and build folders are left out of the hash, so clones on one machine share results.
"""

import argparse
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "zoned" / "tidy"
TIDY = ["clang-tidy", "--quiet", "--warnings-as-errors=*",
        "--extra-arg=-Wno-unknown-warning-option"]
# The preprocessor's mark on entering a file. A system header's mark has further flags.
OWN_HEADER = re.compile(rb'^# 1 "([^"<]+)" 1$', re.MULTILINE)


@dataclass(frozen=True)
class Unit:
    source: Path
    build: Path
    # The compiler and its arguments, without the output file.
    command: list[str]


def read_units(build: Path) -> dict[Path, Unit]:
    units = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        command = shlex.split(entry["command"])
        output = command.index("-o")
        del command[output:output + 2]
        source = Path(entry["file"]).resolve()
        units[source] = Unit(source, build, command)
    return units


def output_of(command: list[str], folder: Path) -> bytes:
    return subprocess.run(command, cwd=folder, check=True, capture_output=True).stdout


def fingerprint(unit: Unit) -> str:
    preprocessed = output_of([*unit.command, "-E"], unit.build)
    # Preprocessing drops comments and macros, which some checks and NOLINT depend on.
    headers = [unit.build / os.fsdecode(name) for name in OWN_HEADER.findall(preprocessed)]
    parts = [
        output_of([*TIDY, "--version"], ROOT).splitlines()[0],
        # As it was written, because --dump-config adds the user's name.
        *(config.read_bytes() for folder in unit.source.parents
          if (config := folder / ".clang-tidy").exists()),
        os.fsencode(" ".join(TIDY + unit.command)),
        preprocessed,
        *(path.read_bytes() for path in [unit.source, *headers]),
    ]
    digest = hashlib.sha256()
    for part in parts:
        placeless = part.replace(bytes(unit.build), b"BUILD").replace(bytes(ROOT), b"ROOT")
        digest.update(hashlib.sha256(placeless).digest())
    return digest.hexdigest()


def passes(unit: Unit) -> bool:
    name = unit.source.relative_to(ROOT)
    start = time.monotonic()
    try:
        key = fingerprint(unit)
        if (CACHE / key).exists():
            return True
        output_of([*TIDY, "-p", str(unit.build), str(unit.source)], ROOT)
        # A file that was edited meanwhile has not been checked as it was hashed.
        if fingerprint(unit) == key:
            (CACHE / key).touch()
    except subprocess.CalledProcessError as error:
        findings = (error.stdout if error.cmd[0] == TIDY[0] else b"") + error.stderr
        print(f"{name}: failed\n{findings.decode(errors='replace')}", flush=True)
        return False
    print(f"{name}: clean in {time.monotonic() - start:.0f} s", flush=True)
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, action="append", required=True,
                        help="a CMake build folder; the first that compiles a source is used")
    parser.add_argument("--jobs", type=int, default=2, help="how many to check at once")
    parser.add_argument("sources", type=Path, nargs="+")
    arguments = parser.parse_args()

    units: dict[Path, Unit] = {}
    for build in arguments.build:
        units = read_units(build.resolve()) | units
    sources = [source.resolve() for source in arguments.sources]
    strays = [source for source in sources if source not in units]
    for source in strays:
        print(f"{source}: no target compiles it; add it to one, or remove it")

    CACHE.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(arguments.jobs) as pool:
        results = list(pool.map(passes, [units[source] for source in sources if source in units]))
    print(f"clang-tidy: {sum(results)} of {len(sources)} files are clean")
    return 0 if sum(results) == len(sources) else 1


if __name__ == "__main__":
    sys.exit(main())
