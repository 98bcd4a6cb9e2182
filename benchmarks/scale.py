#!/usr/bin/env python3
"""Generates Go and Python projects of 10,000 and 100,000 lines, and measures `--no-verify` on them."""

import argparse
import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

SMALL, LARGE = 10_000, 100_000
ROUNDS = 5
UNITS_PER_FILE = 20

# Each unit calls the one before it, `{m}`, so that the project is connected.
GO_UNIT = """
type Stack{n} struct {{
	items []int
	total int
}}

//@ requires acc(s) && 0 <= k
//@ ensures acc(s) && s.total >= old(s.total)
func (s *Stack{n}) Add(k int) {{
	//@ invariant acc(s) && 0 <= i && s.total >= old(s.total)
	for i := 0; i < k; i++ {{
		s.total += i
	}}
}}

type Sized{n} interface {{
	//@ pred mem()
	//@ preserves mem()
	Size() int
}}

//@ pred (s *Stack{n}) mem() {{ acc(s) }}

//@ preserves s.mem()
func (s *Stack{n}) Size() int {{
	return /*@ unfolding s.mem() in @*/ len(s.items)
}}

//@ *Stack{n} implements Sized{n}

//@ requires k >= 0
//@ ensures sum >= 0
func Sum{n}(k int) (sum int) {{
	s := &Stack{n}{{}}
	s.Add(k)
	if k > 0 {{
		sum = Sum{m}(k - 1)
	}}
	return sum + s.total
}}
"""

PYTHON_UNIT = """

class Stack{n}:
    def __init__(self) -> None:
        Ensures(Acc(self.total) and self.total == 0)
        self.total = 0

    def add(self, k: int) -> None:
        Requires(Acc(self.total))
        Ensures(Acc(self.total) and self.total >= Old(self.total))
        i = 0
        while i < k:
            Invariant(Acc(self.total) and 0 <= i and self.total >= Old(self.total))
            self.total += i
            i += 1


class Full{n}(Stack{n}):
    def add(self, k: int) -> None:
        Requires(Acc(self.total))
        Ensures(Acc(self.total) and self.total == Old(self.total))


def sum{n}(k: int) -> int:
    Requires(k >= 0)
    Ensures(Result() >= 0)
    s = Stack{n}()
    s.add(k)
    return s.total + (sum{m}(k - 1) if k > 0 else 0)
"""


def files_of(unit: str, lines: int) -> list[str]:
    units = [unit.format(n=n, m=max(n - 1, 0)) for n in range(lines // unit.count("\n"))]
    return ["".join(units[start : start + UNITS_PER_FILE]) for start in range(0, len(units), UNITS_PER_FILE)]


def go_project(folder: Path, lines: int) -> list[str]:
    for index, text in enumerate(files_of(GO_UNIT, lines)):
        (folder / f"part{index}.go").write_text(f"package stacks\n{text}")
    return ["gobra-rs", "-p", str(folder)]


def python_project(folder: Path, lines: int) -> list[str]:
    """One file: a run verifies the members of its main file only, and all of them should be encoded."""
    text = "".join(files_of(PYTHON_UNIT, lines))
    (folder / "stacks.py").write_text(f"from nagini_contracts.contracts import *\n{text}")
    return ["nagini-rs", str(folder / "stacks.py")]


def measure(command: list[str]) -> tuple[float, float]:
    """Seconds and peak MiB."""
    started = time.perf_counter()
    process = subprocess.Popen([*command, "--no-verify"], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise SystemExit(f"{' '.join(command)} did not translate the project")
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def compare(small: list[str], large: list[str]) -> list[tuple[float, float]]:
    """Mean seconds and peak MiB of each. They take turns, for equally long, so that a busy machine slows both alike."""
    few: list[tuple[float, float]] = []
    many: list[tuple[float, float]] = []
    for _ in range(ROUNDS):
        few += [measure(small) for _ in range(LARGE // SMALL)]
        many.append(measure(large))
    return [(statistics.mean(seconds for seconds, _ in runs), max(peak for _, peak in runs)) for runs in [few, many]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bin", type=Path, default=Path("target/release"))
    options = parser.parse_args()
    print("| Language | 10,000 lines | 100,000 lines | Time | Memory |\n|---|---:|---:|---:|---:|")
    for language, project in [("Go", go_project), ("Python", python_project)]:
        with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
            commands = [project(Path(first), SMALL), project(Path(second), LARGE)]
            results = compare(*([str(options.bin / tool), *arguments] for tool, *arguments in commands))
        small, large = results
        cells = " | ".join(f"{seconds:.2f} s, {memory:.0f} MiB" for seconds, memory in results)
        print(f"| {language} | {cells} | {large[0] / small[0]:.1f}× | {large[1] / small[1]:.1f}× |")


if __name__ == "__main__":
    main()
