"""Many designs under one daemon, and ten times the work in one design."""

import threading
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

from common import Daemon, ctswatch, row, scratch
from daemon import is_computing

DESIGNS = 100
PACKAGE = "package limits; localparam int WIDTH = 8; endpackage\n"


def counter(number: int, comment: str = "") -> bytes:
    return f"""`include "limits.svh"
module counter{number}(input clk, input step);
  logic [limits::WIDTH-1:0] count = 0;
  always_ff @(posedge clk) if (step) count <= count == {number + 3} ? 0 : count + 1;
  bounded: assert property (@(posedge clk) count <= {number + 3});
endmodule // {comment}
""".encode()


class Peaks:
    """The most that a daemon has had at once, sampled every 10 ms."""

    def __init__(self, daemon: Daemon) -> None:
        self.process = Path(f"/proc/{daemon.child.pid}")
        self.threads = self.readers = 0
        self.megabytes = 0.0
        self.computing: list[int] = []
        threading.Thread(target=self.sample, daemon=True).start()

    def sample(self) -> None:
        while self.process.exists():
            try:
                tasks = list((self.process / "task").iterdir())
                self.threads = max(self.threads, len(tasks))
                self.computing.append(sum(map(is_computing, tasks)))
                self.readers = max(self.readers, sum(len((task / "children").read_text().split()) for task in tasks))
                self.megabytes = max(self.megabytes, int((self.process / "statm").read_text().split()[1]) * 4096 / 1e6)
            except OSError:
                continue
            time.sleep(0.01)


def median_save(daemon: Daemon, folder: Path) -> float:
    times = []
    for save in range(20):
        times.append(daemon.milliseconds_to_replay(folder / "counter7.sv", counter(7, str(save))))
        time.sleep(0.1)
    return median(times)


def project() -> None:
    """One daemon on 100 designs that share a package, and the saves of one of them while the others are checked."""
    row("Jobs", "All proved (s)", "Threads", "Computing", "Readers", "Memory (MB)", "Save (ms)", "Alone (ms)")
    for jobs in 1, 2:
        options = ["--jobs", jobs, "--memory", 400, "--budget", 1]
        with scratch() as folder:
            (folder / "limits.svh").write_text(PACKAGE)
            for number in range(DESIGNS):
                (folder / f"counter{number}.sv").write_bytes(counter(number))
            with Daemon(folder, "counter7.sv", *options) as daemon:
                daemon.wait("tests", "counter7.sv")
                alone = median_save(daemon, folder)
            start = time.perf_counter()
            with Daemon(folder, ".", *options) as daemon:
                peaks = Peaks(daemon)
                proved: set[str] = set()
                while len(proved) < DESIGNS:
                    report = daemon.reports.get(timeout=120)[1]
                    if report["stage"] == "proof" and not report.get("partial"):
                        assert report["properties"][0]["status"] == "holds", report
                        proved.add(report["design"])
                seconds = time.perf_counter() - start
                # The samples would slow the saves down.
                peaks.process = folder / "none"
                among_others = median_save(daemon, folder)
            used = [peaks.threads, median(peaks.computing), peaks.readers, round(peaks.megabytes)]
            row(jobs, seconds, *used, among_others, alone)


def counters(count: int, limit: str) -> str:
    return f"""module lane #(LIMIT = 9) (input clk, rst, step);
  logic [11:0] count = 0;
  always_ff @(posedge clk) if (rst) count <= 0; else if (step) count <= count == LIMIT ? 0 : count + 1;
  bounded: assert property (@(posedge clk) count <= LIMIT);
endmodule
module top(input clk, rst, input [{count - 1}:0] step);
  for (genvar i = 0; i < {count}; i++) lane #({limit}) u(clk, rst, step[i]);
endmodule
"""


def table(arms: int) -> str:
    lines = "\n".join(f"    {arm}: value <= {arm * 7919 % 60000};" for arm in range(arms))
    return f"""module top(input clk, input [15:0] select);
  logic [15:0] value = 0;
  always_ff @(posedge clk) case (select)
{lines}
    default: value <= 0;
  endcase
  bounded: assert property (@(posedge clk) value < 60000);
endmodule
"""


def unread_memory(words: int) -> str:
    return f"""module top(input clk, write, input [15:0] to, from, input [31:0] data, output logic [31:0] read);
  logic [31:0] memory [{words}];
  logic wrote = 0;
  always_ff @(posedge clk) begin if (write) memory[to] <= data; read <= memory[from]; wrote <= write; end
  follows: assert property (@(posedge clk) write |=> wrote);
endmodule
"""


def growth() -> None:
    """Seconds to read and prove a design on one thread, and one with ten times as much in it."""
    cases: list[tuple[str, int, Callable[[int], str]]] = [
        ("Like counters", 100, lambda count: counters(count, "9")),
        ("Unlike counters", 100, lambda count: counters(count, "i + 3")),
        ("Arms of a case", 200, table),
        ("Words of a memory that no assertion reads", 1600, unread_memory),
    ]
    row("What", "How many", "Seconds", "Ten times as many", "Factor")
    for title, size, text in cases:
        seconds = []
        for count in size, 10 * size:
            with scratch() as folder:
                (folder / "top.sv").write_text(text(count))
                runs = [ctswatch(folder, "prove", "top.sv", "--top", "top", "--jobs", 1) for _ in range(3)]
                assert all(found["status"] == "holds" for found in runs[0].rows)
                seconds.append(median(run.seconds for run in runs))
        row(title, size, *seconds, seconds[1] / seconds[0])
