"""A follower graph of Twitter's size, from text to proved seeds.

    python -m benchmarks.large generate FOLDER [--share 0.1]
    python -m benchmarks.large run FOLDER

The graph is a directed Chung–Lu graph, whose node of rank i has followers in proportion to
(i + 10)^−0.8, and follows others in proportion to (i + 10)^−0.6. Labels are shuffled, and rows come
in random order. Memory is sampled from Linux's /proc.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

NODES, ARCS, SEEDS, RATIO = 40_000_000, 1_500_000_000, 1000, 0.95

_SPARE_ROWS = 1.002
"""For the repeats and loops, which are no arcs."""
_ROWS_AT_ONCE = 1 << 22
_SECONDS_BETWEEN_SAMPLES = 0.01


def _ranks(generator: np.random.Generator, count: int, n_nodes: int, exponent: float) -> np.ndarray:
    power = 1 - exponent
    levels = generator.uniform(9.5**power, (n_nodes + 9.5) ** power, count)
    return np.clip(levels ** (1 / power) - 9.5, 0, n_nodes - 1).astype(np.int32)


def generate(path: Path, share: float) -> None:
    import polars as pl

    n_nodes, n_rows = round(share * NODES), round(share * ARCS * _SPARE_ROWS)
    generator = np.random.default_rng(1)
    labels = generator.permutation(n_nodes).astype(np.int32)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(".partial")
    with partial.open("wb", buffering=0) as file:
        for start in range(0, n_rows, _ROWS_AT_ONCE):
            count = min(_ROWS_AT_ONCE, n_rows - start)
            ends = {str(x): labels[_ranks(generator, count, n_nodes, x)] for x in (0.8, 0.6)}
            pl.DataFrame(ends).write_csv(file, include_header=False, separator=" ")
        os.fsync(file.fileno())
    partial.replace(path)
    print(f"wrote {n_rows:,} rows to {path}: {path.stat().st_size / 1e9:.2f} GB")


def _memory(pid: int) -> tuple[int, int]:
    """Return a process's private bytes, and the most that it ever had resident."""
    lines = Path(f"/proc/{pid}/status").read_text(encoding="utf-8").splitlines()
    sizes = {name: size.split() for name, _, size in (line.partition(":") for line in lines)}
    private, resident = (int(sizes.get(name, [0])[0]) << 10 for name in ("RssAnon", "VmHWM"))
    return private, resident


def measured(*arguments: str) -> tuple[float, str]:
    """Run a command and print what it cost. Return its seconds and its output."""
    started, private, resident = time.perf_counter(), 0, 0
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        process = subprocess.Popen([sys.executable, "-m", "influmax", *arguments], stdout=output)
        while not (ending := os.wait4(process.pid, os.WNOHANG))[0]:
            private, resident = map(max, (private, resident), _memory(process.pid))
            time.sleep(_SECONDS_BETWEEN_SAMPLES)
        seconds, (_, status, usage) = time.perf_counter() - started, ending
        process.returncode = os.waitstatus_to_exitcode(status)
        print(
            f"{arguments[0]}: {seconds:.1f} s ({usage.ru_utime:.1f} s user, {usage.ru_stime:.1f} s "
            f"system), peak {private / 1e6:,.0f} MB private, {resident / 1e6:,.0f} MB resident",
            flush=True,
        )
        if process.returncode:
            sys.exit(process.returncode)
        output.seek(0)
        return seconds, output.read()


def run(text: Path, flags: list[str]) -> None:
    stored = text.with_suffix(".imx")
    stored.unlink(missing_ok=True)
    reading, _ = measured("convert", str(text), str(stored), "--directed")
    problem = f"-k {SEEDS} --ratio {RATIO} --rng 1 --json --quiet".split()
    solving, output = measured("maximize", str(stored), *problem, *flags)
    result = json.loads(output)
    print(f"in all: {reading + solving:.1f} s, for {len(result['seeds']):,} seeds")
    for key in ("spread", "certificate", "work", "seconds"):
        print(f"{key}: {result[key]}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("step", choices=["generate", "run"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--share", type=float, default=1.0, help="of the full size, to generate")
    args, flags = parser.parse_known_args()  # any others go to `maximize`
    if args.step == "generate":
        generate(args.folder / "followers.txt", args.share)
    else:
        run(args.folder / "followers.txt", flags)


if __name__ == "__main__":
    main()
