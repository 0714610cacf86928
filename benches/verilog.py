"""Reading Verilog: the time from a save to the replay's report, and our gates beside those of Yosys."""

import json
import os
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from common import BINARY, CORPUS, EXAMPLES, REPOSITORY, Daemon, ctswatch, measure, row, scratch

CORES = Path(os.environ["CORES"]).resolve()
PICORV32 = CORES / "pythondata_cpu_picorv32/verilog/picorv32.v"
# The examples with their assertions in the dialect of Yosys.
FOR_YOSYS = REPOSITORY / "tests/fixtures/format-1/verilog"
SAVES = 15


def time_saves(folder: Path, name: str, arguments: list[object], file: Path, line: str, edited: str) -> None:
    """Each save switches one line of logic, and the next waits only for the replay's report."""
    source = file.read_text()
    assert line in source, f"{file} lacks {line}"
    built = ctswatch(folder, "build", *arguments, "--name", name, "--timeout", 10, "--budget", 10)
    name = json.loads(built.out)["design"]
    versions = [source.replace(line, edited), source]
    with Daemon(folder, name, "--budget", 0, "--timeout", 1, "--improve", "false") as daemon:
        daemon.wait("tests", name)
        times = []
        for save in range(SAVES):
            times.append(daemon.milliseconds_to_replay(file, versions[save % 2].encode(), name))
            daemon.wait("tests", name)
    replays = [ctswatch(folder, "recheck", "--replay-only") for _ in range(5)]
    seconds = median(replay.seconds for replay in replays)
    tests = sum(found["tests"] for found in built.rows)
    row(name, len(built.rows), tests, round(median(times)), round(max(times)), seconds, round(replays[0].megabytes))


def edited_designs() -> Iterator[tuple[Path, str, list[object], Path, str, str]]:
    """A scratch folder, the design's name and arguments, and a file with a text and what that is changed to."""
    for name, arguments, line, edited in [
        ("fifo", ["fifo.sv"], "push && !full", "push"),
        ("arbiter", ["arbiter.sv"], "request & mask", "request"),
        ("bridge", ["bridge.sv"], "to_protected && !unlocked", "1'b0"),
        ("skid", ["skid.sby", "--task", "bmc"], "if (up.ready) spare", "spare"),
    ]:
        with scratch() as folder:
            shutil.copytree(EXAMPLES / name, folder, dirs_exist_ok=True)
            yield folder, name, list(arguments), folder / f"{name}.sv", line, edited
    with scratch() as folder:
        file = Path(shutil.copy(PICORV32, folder))
        yield folder, "picorv32", [file, "--top", "picorv32"], file, "reg_op1 ^ reg_op2", "reg_op1 | reg_op2"
    with scratch() as folder:
        ibex = Path(shutil.copytree(CORES / "pythondata_cpu_ibex/system_verilog", folder / "ibex"))
        os.environ["IBEX"] = str(ibex)
        options: list[object] = ["-f", CORPUS / "real/ibex.f", "--top", "ibex_top", "--reset", "!rst_ni"]
        yield folder, "ibex_top", options, ibex / "rtl/ibex_alu.sv", "= ~is_equal", "= is_equal"


def saves() -> None:
    """From the end of a save to the daemon's report of replay, and what `recheck --replay-only` takes."""
    row("Design", "Assertions", "Tests", "Median (ms)", "Worst (ms)", "--replay-only (s)", "Memory (MB)")
    for design in edited_designs():
        time_saves(*design)


def first_release() -> Path:
    folder = REPOSITORY / "target/first-release"
    binary = folder / "target/release/ctswatch"
    if not binary.exists():
        folder.mkdir(exist_ok=True)
        archive = subprocess.check_output(["git", "archive", os.environ["FIRST_RELEASE"]], cwd=REPOSITORY)
        subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
        subprocess.run(["cargo", "build", "--locked", "--release"], cwd=folder, check=True)
    return binary


def read_and_prove(reader: Path, arguments: list[object], depth: int) -> tuple[float, float]:
    """The seconds in which this binary reads the design, and those in which today's proves its gates."""
    with scratch() as folder:
        build = [reader, "build", *arguments, "--name", "d", "--depth", 1, "--budget", 0, "-v"]
        seconds = median(measure(build, folder).logged("read ") for _ in range(3))
        measure([reader, "export", "d", "--format", "stim", "--limit", 1, "--out", "."], folder)
        proofs = [ctswatch(folder, "prove", "design.aig", "--depth", depth, "--jobs", 1) for _ in range(3)]
        assert all(found["status"] != "unknown" for found in proofs[0].rows)
        return seconds, median(proof.seconds for proof in proofs)


def reading() -> None:
    """Reading a design and proving its gates, beside the first release's way through Yosys."""
    row("Design", "Frames", "Reading (ms)", "Through Yosys", "Proof (ms)", "On Yosys's gates")
    depth = 20
    for file in [FOR_YOSYS / "fifo.sv", FOR_YOSYS / "arbiter.sv", FOR_YOSYS / "bridge.sv", PICORV32]:
        name = file.stem
        arguments: list[object] = [file, "--top", name]
        ours, theirs = (read_and_prove(reader, arguments, depth) for reader in [BINARY, first_release()])
        row(name, depth, *(round(1000 * seconds) for seconds in [ours[0], theirs[0], ours[1], theirs[1]]))
