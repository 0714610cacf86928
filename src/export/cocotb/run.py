"""Builds the design and runs test_design.py on it, with cocotb 1.8 or later. It exits with 1 if a property fails."""

import argparse
import json
import os
import sys
from pathlib import Path
from xml.etree import ElementTree

try:
    from cocotb_tools.runner import get_runner
except ImportError:
    from cocotb.runner import get_runner

HERE = Path(__file__).resolve().parent


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--simulator", choices=["icarus", "verilator"], default=os.environ.get("SIM", "icarus"))
    parser.add_argument("sources", nargs="*", type=Path, help="default: those that the tests were exported from")
    options = parser.parse_args()
    design = json.loads((HERE / "stimulus.json").read_text())["design"]

    arguments = ["-Wno-fatal", "--no-timing"] if options.simulator == "verilator" else []
    for path in [] if options.sources else design["lists"]:
        arguments += ["-f", str(HERE / path)]
    runner, folder = get_runner(options.simulator), HERE / f"build-{options.simulator}"
    runner.build(
        verilog_sources=[path.resolve() for path in options.sources] or [HERE / path for path in design["sources"]],
        includes=[HERE / path for path in design["includes"]],
        defines=dict(design["defines"]),
        parameters=dict(design["parameters"]),
        hdl_toplevel=design["top"],
        build_args=arguments,
        build_dir=folder,
        always=True,
    )
    results = runner.test(
        test_module="test_design", hdl_toplevel=design["top"], hdl_toplevel_lang="verilog", build_dir=folder
    )
    cases = list(ElementTree.parse(results).iter("testcase"))
    return int(
        not cases or any(case.find(word) is not None for case in cases for word in ["failure", "error", "skipped"])
    )


if __name__ == "__main__":
    sys.exit(main())
