"""The kernel cache, on a copy of the compiler in a package of two small kernel files."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from influmax.kernels import compiler

CALLEE = """
from toy.compiler import inlined

@inlined
def answer():
    return {}
"""
CALLER = """
from toy.callee import answer
from toy.compiler import kernel

@kernel
def ask(array, place):
    return answer() + 0 * array[place]
"""
SCRIPT = """
import numpy as np
from toy.caller import ask
try:
    print(ask(np.zeros(8, np.int64)[:2], {}), "cached" if ask.stats.cache_hits else "compiled")
except IndexError:
    print("out of range")
"""


@pytest.fixture
def package(tmp_path: Path) -> Path:
    folder = tmp_path / "toy"
    folder.mkdir()
    shutil.copy(compiler.__file__, folder)
    (folder / "callee.py").write_text(CALLEE.format(1))
    (folder / "caller.py").write_text(CALLER)
    return folder


def ask(package: Path, place: int = 0, **variables: str) -> str:
    inherited = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    return subprocess.run(
        [sys.executable, "-B", "-c", SCRIPT.format(place)],
        cwd=package.parent,
        env=inherited | variables,
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    ).stdout.strip()


def test_the_cache_serves_only_the_sources_and_checks_that_filled_it(package: Path) -> None:
    assert ask(package) == "1 compiled"
    assert ask(package) == "1 cached"
    assert ask(package, place=5, NUMBA_BOUNDSCHECK="1") == "out of range"
    (package / "callee.py").write_text(CALLEE.format(2))
    assert ask(package) == "2 compiled"


def test_an_edit_compiles_again_only_the_kernels_that_import_it(package: Path) -> None:
    (package / "other.py").write_text("")
    (package / "deep.py").write_text("VALUE = 1")
    (package / "callee.py").write_text(
        "from toy import (\n    deep,\n)" + CALLEE.format("deep.VALUE")
    )
    assert ask(package) == "1 compiled"
    (package / "other.py").write_text("VALUE = 3")
    assert ask(package) == "1 cached"
    (package / "deep.py").write_text("VALUE = 2")
    assert ask(package) == "2 compiled"
    assert len(list(package.rglob("*.nbc"))) == 1


def test_a_shared_folder_keeps_other_versions_while_they_are_used(package: Path) -> None:
    shared = package.parent / "shared"

    def use(version: int) -> str:
        callee = package / "callee.py"
        callee.write_text(CALLEE.format(version))
        return ask(package, NUMBA_CACHE_DIR=str(shared))

    assert (use(1), use(2)) == ("1 compiled", "2 compiled")
    for path in shared.rglob("*.nbc"):
        os.utime(path, (0, 0))
    assert (use(1), use(3)) == ("1 cached", "3 compiled")
    assert len(list(shared.rglob("*.nbc"))) == 2


def test_kernels_run_where_no_cache_folder_can_be_made(package: Path) -> None:
    obstacle = package / "__pycache__"  # a file in a folder's place stops root too
    obstacle.touch()
    assert ask(package, HOME=str(obstacle), XDG_CACHE_HOME=str(obstacle)) == "1 compiled"
    assert not list(package.parent.rglob("*.nb?"))
