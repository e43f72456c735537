"""Runs every example in the README, the docs, the notebook and the docstrings.

A page's `pycon` and `console` blocks run in order, in one empty folder. Each `$` command must exit
with status 0, and what it writes to both streams must match what is shown. `...` stands for any
text, times such as `0.25 s` match any time, and the amount of white space does not count. A
command goes on over the next lines after a backslash or in a here-document.

After a change to the engine or to an option, write the new outputs and the list of options into the
pages, and read the diff:

    INFLUMAX_REFRESH_DOCS=1 pytest tests/test_docs.py
"""

import doctest
import importlib
import os
import re
import shlex
import subprocess
import sys
import textwrap
from pathlib import Path
from typing import NamedTuple

import nbformat
import pytest

import influmax
from docs.option_list import option_list

ROOT = Path(__file__).parent.parent
SOURCE = ROOT / "src"
PAGES = [*ROOT.glob("README.md"), *ROOT.glob("CONTRIBUTING.md"), *sorted(ROOT.glob("docs/*.md"))]
OUTSIDE_THE_SITE = [
    page for folder in (".", "benchmarks", "contributing") for page in (ROOT / folder).glob("*.md")
]
MODULES = [
    ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(SOURCE.rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]

BLOCK = re.compile(r"^( *)```(pycon|console)\n(.*?)^\1```$", re.M | re.S)
COMMAND = re.compile(
    r"""^\$\ (
        [^\n]*<<\ ?'?(\w+)'?[^\n]*\n(?:[^\n]*\n)*?\2\n  # a here-document
        | (?:[^\n]*\\\n)*[^\n]*\n
    )((?:(?!\$\ )[^\n]*\n)*)""",
    re.M | re.X,
)
TIME = re.compile(r"\d[\d,]*\.\d+ s\b")
NUMBER = re.compile(r"\d+(?:[.,]\d+)*(?:e-?\d+)?")
COMPILING = re.compile(r"^compiling kernels.*\n", re.M)
REFRESH = bool(os.environ.get("INFLUMAX_REFRESH_DOCS"))
HINT = "If the new text is right, run again with INFLUMAX_REFRESH_DOCS=1."
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


class Example(NamedTuple):
    """A command or a statement; what it should print begins at the page's line `line`, from 0."""

    kind: str
    source: str
    shown: str
    line: int
    indent: str
    python: doctest.Example | None = None


def examples_in(page):
    for block in BLOCK.finditer(page):
        indent, kind, body = block[1], block[2], textwrap.dedent(block[3])
        first = page.count("\n", 0, block.start(3))
        if kind == "pycon":
            assert body.startswith(">>> "), f"line {first + 1}: a pycon block begins with >>>"
            for each in doctest.DocTestParser().get_examples(body):
                line = first + each.lineno + each.source.count("\n")
                yield Example(kind, each.source, each.want, line, indent, each)
            continue
        assert body.startswith("$ "), f"line {first + 1}: a console block begins with $"
        for each in COMMAND.finditer(body):
            line = first + body.count("\n", 0, each.start(3))
            yield Example(
                kind, each[1], each[3].rstrip("\n") + "\n" * bool(each[3].strip()), line, indent
            )


def matches(shown, got):
    shown, got = (TIME.sub("TIME", text) for text in (shown, got))
    return doctest.OutputChecker().check_output(shown, got, FLAGS)


def refreshed(shown, got):
    """Return `got`, with the parts that `shown` leaves out still left out if that can be done."""
    pattern = ".*?".join(
        f"({NUMBER.pattern})".join(
            r"\s+".join(map(re.escape, re.split(r"\s+", words))) for words in NUMBER.split(part)
        )
        for part in shown.strip().split("...")
    )
    found = re.fullmatch(pattern, got.strip(), re.S)
    if not found or shown.count("...") <= got.count("..."):
        return got
    numbers = iter(found.groups())
    return NUMBER.sub(lambda _: next(numbers), shown)


class Session(doctest.DocTestRunner):
    """Runs the examples of one page in the current folder, and keeps its variables."""

    def __init__(self, programs):
        super().__init__(verbose=False, optionflags=FLAGS)
        self.variables = {"__name__": "__main__"}
        self.environment = os.environ | {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}
        self.environment.pop("INFLUMAX_DATA", None)
        for name, arguments in {"python": "", "influmax": "-m influmax"}.items():
            script = programs / name
            script.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} {arguments} "$@"\n')
            script.chmod(0o755)

    def report_failure(self, out, test, example, got):
        self.got = got

    def report_unexpected_exception(self, out, test, example, exc_info):
        raise exc_info[1]

    def output_of(self, example):
        if example.python:
            self.got = example.shown
            test = doctest.DocTest([example.python], self.variables, "page", None, 0, None)
            self.run(test, clear_globs=False)
            self.variables = test.globs
            return re.sub(r"(?m)^\n", "<BLANKLINE>\n", self.got)
        done = subprocess.run(
            ["bash", "-o", "pipefail", "-c", example.source],
            env=self.environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )
        assert done.returncode == 0, f"$ {example.source}{done.stdout}"
        return COMPILING.sub("", done.stdout)


def check_page(path, programs, *, refresh):
    """Return a message for each example whose output is not as shown, or else put it right."""
    page, session = path.read_text(encoding="utf-8"), Session(programs)
    outputs = [(example, session.output_of(example)) for example in examples_in(page)]
    stale = [(example, got) for example, got in outputs if not matches(example.shown, got)]
    if not refresh:
        return [
            f"{path.name}:{each.line}: {each.source}-- shown:\n{each.shown}-- got:\n{got}"
            for each, got in stale
        ]
    lines = page.split("\n")
    for each, got in reversed(stale):
        new = textwrap.indent(refreshed(each.shown, got), each.indent).splitlines()
        lines[each.line : each.line + each.shown.count("\n")] = new
    if stale:
        path.write_text("\n".join(lines), encoding="utf-8")
    return []


@pytest.fixture
def programs(tmp_path, tmp_path_factory, monkeypatch):
    """Move to an empty folder, and return another for the programs that examples call."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setenv("PYTHONPATH", str(SOURCE.resolve()))
    return tmp_path_factory.mktemp("programs")


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_page(path, programs):
    faults = check_page(path, programs, refresh=REFRESH)
    assert not faults, "\n".join([*faults, HINT])


def test_the_list_of_options_is_as_they_are_declared():
    path = ROOT / "docs/options.md"
    before, listed, after = re.split(r"<!-- /?options -->", path.read_text(encoding="utf-8"))
    current = f"\n{option_list()}\n"
    if REFRESH:
        path.write_text(f"{before}<!-- options -->{current}<!-- /options -->{after}", "utf-8")
    else:
        assert listed == current, HINT


@pytest.mark.parametrize("name", MODULES)
def test_docstrings(name, programs):
    failed, attempted = doctest.testmod(importlib.import_module(name), optionflags=FLAGS)
    assert attempted
    assert not failed


def test_the_notebook_ends_in_the_figure(programs):
    notebook, variables = nbformat.read(ROOT / "examples/spread_against_k.ipynb", 4), {}
    nbformat.validate(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            exec(cell.source, variables)
    table, legend = variables["table"], variables["axes"].get_legend()
    assert table.shape == (4, 6)
    assert {text.get_text() for text in legend.get_texts()} == {"proved limit", *table.columns}


def test_the_reference_has_every_public_name():
    page = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    assert set(influmax.__all__) <= set(re.findall(r"^::: influmax\.(\w+)$", page, re.M))


def anchors_in(path):
    headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere_in_the_pages_that_the_site_does_not_check():
    for page in OUTSIDE_THE_SITE:
        for link in re.findall(r"\]\((?!https:)(.*?)\)", page.read_text(encoding="utf-8")):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            assert target.exists(), f"{page}: {link}"
            assert not anchor or anchor in anchors_in(target), f"{page}: {link}"


def test_the_source_files_that_pages_name_exist():
    for page in {*PAGES, *OUTSIDE_THE_SITE}:
        for name in re.findall(r"`(\w+/[\w/]+\.(?:py|md))`", page.read_text(encoding="utf-8")):
            assert (ROOT / name).exists() or any(SOURCE.rglob(name)), f"{page}: {name}"


STALE_PAGE = """\
```console
$ cat > numbers <<'EOF'
$ 1.5
skipped
end 20
EOF
$ cat \\
    numbers
...
end 10
$ echo took 9.99 s
took 0.01 s
```

  ```pycon
  >>> first = open("numbers").read().split()[1]
  >>> print(first, "more", sep="\\n\\n")
  2.5
  ```
"""


def test_stale_outputs_are_found_and_refreshed(programs):
    path = programs / "page.md"
    path.write_text(STALE_PAGE)
    assert len(check_page(path, programs, refresh=False)) == 2
    check_page(path, programs, refresh=True)
    expected = STALE_PAGE.replace("end 10", "end 20").replace("2.5", "1.5\n  <BLANKLINE>\n  more")
    assert path.read_text() == expected
    assert not check_page(path, programs, refresh=False)


def test_a_failing_command_is_never_refreshed(programs):
    path = programs / "page.md"
    path.write_text("```console\n$ false | cat\n```\n")
    with pytest.raises(AssertionError, match="false"):
        check_page(path, programs, refresh=True)
