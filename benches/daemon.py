"""How soon the daemon answers, and whether it lasts."""

import shutil
import time
from pathlib import Path
from statistics import median

import aig
from common import Daemon, ctswatch, design, edit_cases, row, scratch


def edited_bytes(original, edit, folder):
    aig.write(original.edited(edit["gates"]), folder / "edited")
    return (folder / "edited").read_bytes()


def latency():
    """Milliseconds from the end of a save to the replay's report."""
    times = {"idle": [], "while another design is being proved": []}
    for case in edit_cases():
        with scratch() as folder:
            file = shutil.copy(design(case["design"]), folder / "d.aig")
            shutil.copy(design("pdtpmseisenberg.aig"), folder / "slow.aig")
            ctswatch(folder, "build", file, "--budget", 2)
            ctswatch(folder, "build", "slow.aig", "--depth", 500, "--timeout", 0)
            for (title, taken), others in zip(times.items(), ([], ["slow.aig"])):
                with Daemon(folder, "d.aig", *others) as daemon:
                    daemon.wait("replay", "d.aig")
                    # Each save also interrupts whatever the one before it started.
                    for edit in case["edits"][:20]:
                        taken.append(
                            daemon.milliseconds_to_replay(
                                file, edited_bytes(aig.read(design(case["design"])), edit, folder)
                            )
                        )
    for title, taken in times.items():
        print(f"{title}: median {median(taken):.0f}, worst {max(taken):.0f} of {len(taken)} saves")


def endurance():
    """The daemon and its store over 1,000 saves, each checked to the end."""
    original = aig.read(design("cmugigamax.aig"))
    row("Saves", "Memory (MB)", "Threads", "Open files", "Store (MB)")
    with scratch() as folder:
        file = shutil.copy(design("cmugigamax.aig"), folder / "d.aig")
        with Daemon(folder, "d.aig", "--depth", 4, "--budget", 0.01) as daemon:
            process = Path(f"/proc/{daemon.child.pid}")
            daemon.wait("tests", "d.aig")
            for save in range(1, 1001):
                gate = save % len(original.ands)
                file.write_bytes(
                    edited_bytes(original, {"gates": [(gate, original.ands[gate][1], 1)]}, folder)
                    + f"c\n{save}\n".encode()
                )
                daemon.wait("tests", "d.aig")
                if save % 250 == 0:
                    time.sleep(1)
                    megabytes = int((process / "statm").read_text().split()[1]) * 4096 / 1e6
                    stored = sum(path.stat().st_size for path in (folder / ".ctswatch").rglob("*")) / 1e6
                    row(save, megabytes, *(len(list((process / kind).iterdir())) for kind in ("task", "fd")), stored)
            ticks = lambda: sum(map(int, (process / "stat").read_text().split()[13:15]))
            before = ticks()
            time.sleep(10)
            print(f"idle for 10 s: {10 * (ticks() - before)} ms of CPU")
