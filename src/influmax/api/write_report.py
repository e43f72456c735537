"""`write_report`: one page on a result."""

import os
from collections.abc import Sequence
from typing import Any

from influmax.api.briefing import briefing
from influmax.api.contenders import as_plain_interrupt
from influmax.errors import InputError
from influmax.files import atomic_write, check_writable
from influmax.keywords import python_call, takes_options
from influmax.report.page import check_libraries, render, seeds_page
from influmax.results import Outcome, TaskResult


@takes_options
def write_report(
    graph: Any,
    result: TaskResult,
    path: str | os.PathLike[str],
    *,
    title: str | None = None,
    command: str | None = None,
    model: str | None = None,
    normalize: bool = False,
    fixed: Any = None,
    blocked: Any = None,
    values: Any = None,
    steps: int | None = None,
    costs: Any = None,
    attendance: Any = None,
    names: Any = None,
    groups: Any = None,
    scenarios: Any = None,
    candidates: Any = None,
    exclude: Any = None,
    ask_again: bool = False,
    budget: float | None = None,
    ratio: float | None = None,
    epsilon: float | None = None,
    delta: float | None = None,
    rng: Any = None,
    threads: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    time_limit: float | None = None,
    max_memory: int | str | None = None,
    progress: bool = False,
    undirected: bool = False,
    directed: bool = False,
    reverse: bool = False,
    probability: Any = None,
    weight: str | int | None = None,
    where: str | Sequence[str] | None = None,
    format: str | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    split: str | None = None,
    within: str | int | None = None,
    tie: Any = None,
    duplicates: str | None = None,
    nodes: Any = None,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    node_label: str | None = None,
    node_table: Any = None,
    node_sheet: str | int | None = None,
) -> None:
    """Write one self-contained HTML page on a result, for a reader who is no specialist.

    For seeds it adds their curve of spread, the outcomes of single campaigns, a comparison
    with rules of thumb and a map. These take further sampling, so give `graph` and the options
    `values`, `costs`, `attendance`, `groups`, `candidates`, `exclude` and `normalize` as they were
    given for the result. The model, the fixed and blocked nodes, the steps, the budget and `rng`
    are taken from the result. So are the figures of groups and scenarios.

    Parameters
    ----------
    {graph}
    result : Result, or that of any other task
        What the page is about.
    path : path
        The HTML file to write.
    {options}

    Examples
    --------
    >>> import influmax as im
    >>> graph = im.read_graph("example:tiny")
    >>> im.write_report(graph, im.maximize(graph, k=2, rng=1), "report.html")
    """
    given = dict(locals())
    if not isinstance(result, TaskResult):
        raise InputError("write_report takes the graph, then a result, then the file's path")
    check_libraries()
    check_writable(path)
    with as_plain_interrupt():
        if isinstance(result, Outcome):
            page = seeds_page(*briefing(result, given))
        else:
            page = result._page(given)
    page.values["doubts"] = [x.words for x in result._basis(warnings=True)]
    if command is None and result._arguments is not None:
        command = python_call(result.task, result._arguments)
    with atomic_write(path) as file:
        file.write(render(page, result.to_dict(), title, command).encode())
