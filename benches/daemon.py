"""How soon the daemon answers, and whether it lasts."""

import shutil
import time
from pathlib import Path
from statistics import median

import aig

from common import Daemon, Json, ctswatch, design, edit_cases, row, scratch

LOWEST_PRIORITY = 19


def edited_bytes(original: aig.Aig, edit: Json, folder: Path) -> bytes:
    aig.write(original.edited(edit["gates"]), folder / "edited")
    return (folder / "edited").read_bytes()


def summary(milliseconds: list[float]) -> str:
    return f"median {median(milliseconds):.0f}, worst {max(milliseconds):.0f} of {len(milliseconds)} saves"


def status_fields(task: Path) -> list[str]:
    """Those of /proc's `stat` after the name, from the state on. Empty for a thread that has ended."""
    try:
        return (task / "stat").read_text().rpartition(")")[2].split()
    except OSError:
        return []


def latency() -> None:
    """Milliseconds from the end of a save to the replay's report."""
    times: dict[str, list[float]] = {"idle": [], "while another design is being proved": []}
    for case in edit_cases():
        original = aig.read(design(case["design"]))
        with scratch() as folder:
            file = Path(shutil.copy(design(case["design"]), folder / "d.aig"))
            shutil.copy(design("pdtpmseisenberg.aig"), folder / "slow.aig")
            ctswatch(folder, "build", file, "--budget", 2)
            ctswatch(folder, "build", "slow.aig", "--depth", 500, "--timeout", 0, "--budget", 0)
            for taken, others in zip(times.values(), ([], ["slow.aig"]), strict=True):
                with Daemon(folder, "d.aig", *others) as daemon:
                    daemon.wait("replay", "d.aig")
                    # Each save also interrupts whatever the one before it started.
                    for edit in case["edits"][:20]:
                        taken.append(daemon.milliseconds_to_replay(file, edited_bytes(original, edit, folder)))
    for title, taken in times.items():
        print(f"{title}: {summary(taken)}")


def improving_threads(process: Path) -> list[Path]:
    """The engines at work on a design in idle time. The oldest such thread only waits for them, and stores."""
    tasks = sorted((process / "task").iterdir(), key=lambda task: int(task.name))
    return [task for task in tasks if status_fields(task)[16:17] == [str(LOWEST_PRIORITY)]][1:]


def is_computing(task: Path) -> bool:
    try:
        return (task / "comm").read_text() == "check\n" and status_fields(task)[:1] == ["R"]
    except OSError:
        return False


def improving() -> None:
    """Milliseconds from a save until the work of idle time has stopped, and until the replay's report."""
    for name, depth in ("picorv32-pcregs-p0.aig", 15), ("VexRiscv-regch0-15-p0.aig", 20), ("pdtpmseisenberg.aig", 500):
        stopped, replayed = [], []
        with scratch() as folder:
            file = Path(shutil.copy(design(name), folder / "d.aig"))
            with Daemon(folder, "d.aig", "--depth", depth, "--timeout", 1, "--budget", 1) as daemon:
                process = Path(f"/proc/{daemon.child.pid}")
                for save in range(10):
                    daemon.wait("tests", "d.aig")
                    time.sleep(0.5 + save / 5)
                    threads = improving_threads(process)
                    is_busy = any(map(is_computing, threads))
                    file.write_bytes(design(name).read_bytes() + f"c\n{save}\n".encode())
                    saved = time.perf_counter()
                    while any(map(is_computing, threads)):
                        time.sleep(0.001)
                    if is_busy:
                        stopped.append(1000 * (time.perf_counter() - saved))
                        replayed.append(1000 * (daemon.wait("replay", "d.aig", saved) - saved))
        print(f"{name}: stopped: {summary(stopped)}; replayed: {summary(replayed)}" if stopped else f"{name}: idle")


def endurance() -> None:
    """The daemon and its store over 1,000 saves, each checked to the end."""
    original = aig.read(design("cmugigamax.aig"))
    row("Saves", "Memory (MB)", "Threads", "Open files", "Store (MB)")
    with scratch() as folder:
        file = Path(shutil.copy(design("cmugigamax.aig"), folder / "d.aig"))
        with Daemon(folder, "d.aig", "--depth", 4, "--budget", 0.01, "--improve", "false") as daemon:
            process = Path(f"/proc/{daemon.child.pid}")
            daemon.wait("tests", "d.aig")
            for save in range(1, 1001):
                gate = save % len(original.ands)
                edit = {"gates": [(gate, original.ands[gate][1], 1)]}
                file.write_bytes(edited_bytes(original, edit, folder) + f"c\n{save}\n".encode())
                daemon.wait("tests", "d.aig")
                if save % 250 == 0:
                    time.sleep(1)
                    megabytes = int((process / "statm").read_text().split()[1]) * 4096 / 1e6
                    stored = sum(path.stat().st_size for path in (folder / ".ctswatch").rglob("*")) / 1e6
                    row(save, megabytes, *(len(list((process / kind).iterdir())) for kind in ("task", "fd")), stored)
            before = ticks(process)
            time.sleep(10)
            print(f"idle for 10 s: {10 * (ticks(process) - before)} ms of CPU")


def ticks(process: Path) -> int:
    return sum(map(int, status_fields(process)[11:13]))
