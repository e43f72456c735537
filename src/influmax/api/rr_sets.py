"""`rr_sets`: reverse reachable sets in bulk."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from influmax.api.call import Call
from influmax.api.open_run import open_runs
from influmax.checks import whole_number
from influmax.errors import InputError, bad_option
from influmax.keywords import takes_options
from influmax.sampling.control import Stopped
from influmax.sampling.rr_sets import sparse_sets
from influmax.sampling.sampler import MOST_DRAWS

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@takes_options
def rr_sets(
    graph: Any,
    count: int,
    *,
    model: str = "ic",
    normalize: bool = False,
    fixed: Any = None,
    blocked: Any = None,
    values: Any = None,
    steps: int | None = None,
    costs: Any = None,
    attendance: Any = None,
    names: Any = None,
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
) -> "csr_array":
    """Draw independent reverse reachable (RR) sets.

    An RR set holds the nodes that reach a random root along live arcs, so the share of sets that
    seeds meet estimates their spread as a share of the whole. With `values`, roots are drawn in
    proportion to them. A set that meets a `fixed` node is covered already, and its row is empty.
    So is the row of a `blocked` root. With `attendance`, a set holds only the nodes that would take
    part in that draw.

    Parameters
    ----------
    {graph}
    {options}

    Returns
    -------
    scipy.sparse.csr_array
        Booleans, with a row for each set and a column for each of `graph.labels`.

    Examples
    --------
    >>> sets = rr_sets([("a", "b"), ("b", "c")], 100_000, probability=0.5, directed=True, rng=1)
    >>> sets.shape, round(3 * float(sets[:, [1]].mean()), 1)
    ((100000, 3), 1.5)
    """
    call = Call.open("rr_sets", locals())
    if (count := whole_number("count", count, 1)) > MOST_DRAWS:
        raise bad_option("count", f"must be at most {MOST_DRAWS:,}, not {count:,}")
    with open_runs(call.options, "rr-sets") as start:
        run = start(call.graph, call.problem)
        try:
            sets = sparse_sets(run.sampler, count)
        except Stopped as stop:
            if not run.control.interrupted:
                raise InputError(
                    f"stopped ({stop.reason}) short of {count:,} sets: raise that limit, or ask "
                    "for fewer"
                ) from None
    if run.control.interrupted:
        raise KeyboardInterrupt
    sets.data[np.isin(sets.indices, call.problem.blocked)] = False  # each was its own root
    sets.eliminate_zeros()
    call.warn()
    return sets
