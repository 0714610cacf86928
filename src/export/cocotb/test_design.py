"""A cocotb test module written by ctswatch. It drives the ports from stimulus.json, and judges the design.

The properties are gates over the design's named signals, so the simulator need not know assertions. A literal is twice
the number of a gate, plus one if it is negated. A value is 0, 1, or None for x.
"""

import json
import re
from pathlib import Path
from typing import Any, TypeAlias

import cocotb
from cocotb.handle import Force
from cocotb.triggers import Timer

# Its class differs between versions of cocotb.
Handle: TypeAlias = Any

DATA: dict[str, Any] = json.loads(Path(__file__).with_name("stimulus.json").read_text())
# Steps of the simulator, enough for a delay of a few nanoseconds at a precision of picoseconds.
SETTLE = 5000


def find(dut: Handle, path: list[str]) -> Handle:
    handle = dut
    for part in path:
        indexed = re.fullmatch(r"(.*?)((?:\[-?\d+\])*)", part, re.S)
        assert indexed
        # Not getattr, since a signal may have the name of a handle's own attribute.
        handle = handle._get(indexed[1]) if hasattr(type(handle), "_get") else handle._id(indexed[1], extended=False)
        assert handle is not None, f"the simulator has no {'.'.join(path)}; export the tests again"
        for index in re.findall(r"-?\d+", indexed[2]):
            handle = handle[int(index)]
    return handle


def digits(handle: Handle, width: int) -> str:
    """The lowest bit first."""
    value = handle.value
    return (f"{value % (1 << width):0{width}b}" if isinstance(value, int) else str(value))[::-1]


class Monitor:
    def __init__(self, dut: Handle) -> None:
        self.probes = [(find(dut, probe["path"]), probe) for probe in DATA["probes"]]
        self.values: dict[int, int | None] = {0: 0}
        self.is_legal = True

    def value(self, literal: int) -> int | None:
        value = self.values[literal >> 1]
        return None if value is None else value ^ literal & 1

    def start(self, state: str) -> None:
        self.values.update((latch >> 1, int(bit)) for (latch, _), bit in zip(DATA["latches"], state, strict=True))
        self.is_legal = True

    def step(self, inputs: str) -> list[str]:
        """Returns the properties that fail or are x in this frame."""
        self.values.update((gate, int(inputs[at])) for gate, at in DATA["inputs"])
        for handle, probe in self.probes:
            bits = digits(handle, probe["width"])
            self.values.update(
                (lit >> 1, int(bits[at]) ^ lit & 1 if bits[at] in "01" else None) for lit, at in probe["bits"]
            )
        for gate, left, right in DATA["gates"]:
            both = self.value(left), self.value(right)
            self.values[gate >> 1] = 0 if 0 in both else None if None in both else 1
        self.is_legal &= all(self.value(literal) != 0 for literal in DATA["assumptions"])
        failing = [name for name, bad in DATA["properties"] if self.is_legal and self.value(bad) != 0]
        self.values.update([(latch >> 1, self.value(following)) for latch, following in DATA["latches"]])
        return failing


class Outputs:
    def __init__(self, dut: Handle) -> None:
        self.ports = [(find(dut, port["path"]) if port["is_there"] else None, port) for port in DATA["outputs"]]

    def differing(self, expected: str) -> list[str]:
        """`expected` has the bits of all the ports, the lowest first, and a dash where any value will do."""
        found = []
        for handle, port in self.ports:
            own, expected = expected[: port["width"]], expected[port["width"] :]
            actual = own if handle is None else digits(handle, port["width"])
            if any(wanted not in ("-", bit) for wanted, bit in zip(own, actual, strict=True)):
                found.append(f"output {'.'.join(port['path'])} is {actual[::-1]}, not {own[::-1]}")
        return found


def holds_clock(port: dict[str, Any]) -> bool:
    return bool(port["clock"]) or any(port["periods"])


class Driver:
    def __init__(self, dut: Handle) -> None:
        self.dut = dut
        self.ports = [(find(dut, port["path"]), port) for port in DATA["ports"]]
        self.registers = [(find(dut, register["path"]), register) for register in DATA["registers"]]
        self.initial = [digits(handle, len(register["free"])) for handle, register in self.registers]
        self.has_clock = any(holds_clock(port) for _, port in self.ports)
        self.inputs = ""
        self.is_after_edge = False
        self.frame = 0

    def write(self, handle: Handle, port: dict[str, Any]) -> None:
        bits = [at is not None and self.inputs[at] == "1" for at in port["inputs"]]
        if port["clock"]:
            bits[port["clock"]["bit"]] = self.is_after_edge == port["clock"]["is_rising"]
        for at, period in enumerate(port["periods"]):
            if period:
                bits[at] = self.is_after_edge and self.frame % period == 0
        value = sum(bit << at for at, bit in enumerate(bits))
        handle.value = Force(value) if port["is_forced"] else value

    async def drive(self, inputs: str, only_clocks: bool = False) -> None:
        self.inputs = inputs
        for handle, port in self.ports:
            if port["feeds_clock"] or not only_clocks:
                self.write(handle, port)
        await Timer(SETTLE, "step")

    async def set_clock(self, is_after_edge: bool) -> None:
        """The other bits of a port that holds the clock stay as they are."""
        self.is_after_edge = is_after_edge
        for handle, port in self.ports:
            if holds_clock(port):
                self.write(handle, port)
        await Timer(SETTLE, "step")

    async def start(self, test: dict[str, Any]) -> None:
        """The inputs come first, so that their edges cannot disturb the state."""
        self.frame = 0
        await self.drive(test["frames"][0])
        for (handle, register), initial, chosen in zip(self.registers, self.initial, test["registers"], strict=True):
            bits = zip(register["free"], initial, chosen, strict=True)
            value = int(
                "".join(own if free == "1" or first not in "01" else first for free, first, own in bits)[::-1], 2
            )
            handle.value = Force(value) if register["is_forced"] else value
        for word in test["words"]:
            *scopes, name = word["path"]
            find(self.dut, [*scopes, name + "".join(f"[{index}]" for index in word["indices"])]).value = int(
                word["bits"], 2
            )
        await Timer(SETTLE, "step")

    async def advance(self, inputs: str) -> None:
        await (self.set_clock(True) if self.has_clock else self.drive(inputs, only_clocks=True))
        await self.drive(inputs)
        await self.set_clock(False)
        self.frame += 1


@cocotb.test()  # type: ignore[untyped-decorator]
async def stored_tests(dut: Handle) -> None:
    await Timer(SETTLE, "step")
    driver, monitor, outputs = Driver(dut), Monitor(dut), Outputs(dut)
    for number, test in enumerate(DATA["tests"]):
        await driver.start(test)
        monitor.start(test["latches"])
        for frame, inputs in enumerate(test["frames"]):
            if frame > 0:
                await driver.advance(inputs)
            failing = monitor.step(inputs)
            if monitor.is_legal:
                failing += outputs.differing(test["expected"][frame])
            assert not failing, f"FAIL: test {number}, frame {frame}: {', '.join(failing)}"
    print(f"PASS: {len(DATA['tests'])} tests")
