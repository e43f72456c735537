"""`read_graph`: from a path, an example's name, an object in memory or a built Graph to a Graph."""

import os
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np

from influmax.errors import InputError, bad_option, shown
from influmax.graph.arcs import TRIVALENCY, WEIGHTED_CASCADE, with_scheme, with_weights
from influmax.graph.build import Origin, Parts, build, check_options
from influmax.graph.doubts import direction_doubts
from influmax.graph.edges import EdgeTable
from influmax.graph.generators import example_edges
from influmax.graph.graph import Graph, parts_of
from influmax.graph.labels import LabelIndex, Labels, as_integer, label_column
from influmax.graph.node_table import NodeTable
from influmax.graph.workspace import open_workspace
from influmax.keywords import takes_options
from influmax.notes import Kind, Note, option, warning
from influmax.options import Reading
from influmax.readers.formats.detection import READERS, STORED, find_format, named_format
from influmax.readers.formats.imx import read_stored
from influmax.readers.nodes.node_files import read_node_labels
from influmax.readers.nodes.node_tables import read_node_table, table_beside
from influmax.readers.objects import read_object
from influmax.readers.options import (
    GIVEN,
    REPEATS,
    WIDE_FORMATS,
    Parsing,
    parse_conditions,
    parse_ties,
    split_probability,
)
from influmax.readers.streams.opening import opened
from influmax.readers.tables.rows import NAMED_MARKS
from influmax.readers.tables.text_labels import typed_labels
from influmax.readers.tables.unused_columns import for_repeated_arcs


@takes_options
def read_graph(
    graph: Any,
    /,
    *,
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
    max_memory: int | str | None = None,
) -> Graph:
    """Read a network in which an arc u → v means that u can influence v.

    Parameters
    ----------
    graph : path, file or object
        A path, an open file, "-" for standard input, "example:social", "example:tiny", a graph of
        NetworkX, igraph or rustworkx, a SciPy or NumPy matrix, a pandas or Polars frame, a list
        of pairs, or a `Graph`.
    {options}

    Returns
    -------
    Graph
        Its `summary()` and `notes` say how it was read.

    Examples
    --------
    >>> read_graph([("ann", "bob"), ("bob", "cy")], undirected=True).summary()
    '3 nodes, 4 arcs, undirected, weighted-cascade probabilities'
    """
    options = _checked(Reading.of(locals()))
    with open_workspace(max_memory), ExitStack() as stack:
        found, is_text = _read(graph, options, stack, may_look_beside=node_table is None)
        people = found.node_table if isinstance(found, EdgeTable) else None
        if node_table is not None:
            people = read_node_table(node_table, node_sheet, found.labels, options)
        extra = _extra_nodes(nodes, found.labels, is_text)
        if isinstance(found, Graph):
            return _with_people(with_options(found, options, extra), people, options.notes)
        found = _with_nodes(found, extra, is_text)
        if people is not None and len(new := _new_nodes(people.labels, found.labels)):
            found = _with_nodes(found, new, is_text)
        return _built(replace(found, node_table=people), options)


def _checked(asked: Reading) -> Parsing:
    """Refuse wrong options before a long read, and return the rest as readers take them."""
    given = vars(asked)
    switches = {name: given[name] for name in ("undirected", "directed", "reverse", "header")}
    check_options(duplicates=asked.duplicates, **switches)
    if asked.directed and asked.undirected:
        raise bad_option("directed", f"and {option('undirected', True)} cannot both be given")
    scheme, column = split_probability(asked.probability)
    if asked.weight is not None:
        _check_weight(asked.weight, scheme, column, asked.duplicates)
    if asked.tie is not None and str(asked.format).lower() not in WIDE_FORMATS[1:]:
        raise bad_option("tie", "applies only to a roster or to affiliations")
    return replace(
        Parsing(**given | {name: bool(x) for name, x in switches.items() if x is not None}),
        format=None if asked.format is None else named_format(asked.format),
        probability_column=column,
        scheme=scheme,
        where=parse_conditions(asked.where),
        tie=parse_ties(asked.tie),
        split=None if asked.split is None else _named_mark(asked.split),
        node_label=None if asked.node_label is None else str(asked.node_label),
        node_sheet=asked.node_sheet if asked.node_table is None else None,
        # These are no reader's, and may not survive the trip to a parser's process.
        nodes=None,
        node_table=None,
    )


def _read(
    graph: Any, options: Parsing, stack: ExitStack, *, may_look_beside: bool
) -> tuple[Graph | EdgeTable, bool]:
    """Return what the input holds, and whether its labels were text.

    A file stays open on `stack`, so that later errors have its name too.
    """
    if isinstance(graph, Graph):
        if options.format not in (None, STORED):
            raise bad_option("format", "does not apply to a graph that is already built")
        return graph, False
    if isinstance(graph, str) and graph.startswith("example:"):
        options.allow("an example")
        options.refuse_columns("an example")
        return replace(example_edges(graph.removeprefix("example:")), is_one_way=True), False
    is_file = hasattr(graph, "readline") and callable(getattr(graph, "read", None))
    if not isinstance(graph, str | os.PathLike) and not is_file:
        return read_object(graph, options), False
    stream = stack.enter_context(opened(graph, options))
    kind = find_format(stream, options)
    if kind == STORED:
        return read_stored(stream), False
    read, title, takes = READERS[kind]
    options.allow(title, *takes)
    table = read(stream, options)
    if table.node_table is None and may_look_beside:
        table = replace(table, node_table=table_beside(stream, table.labels, options))
    return table, kind != "parquet"


def _named_mark(split: object) -> str:
    if not isinstance(split, str) or not split:
        raise bad_option("split", f"must be a mark such as , or ;, not {shown(split)}")
    return NAMED_MARKS.get(split.lower(), split.strip() or split)


def _check_weight(weight: object, scheme: Any, column: object, duplicates: str | None) -> None:
    if not isinstance(weight, str | int) or isinstance(weight, bool):
        raise bad_option("weight", f"must be a column's name or position, not {shown(weight)}")
    is_cascade = scheme is None or (isinstance(scheme, str) and scheme == WEIGHTED_CASCADE)
    beside = f"beside {option('weight', weight)}"
    if column is not None or not (is_cascade or isinstance(scheme, float)):
        raise bad_option("probability", f"must be a number or weighted-cascade {beside}")
    if duplicates is not None:
        raise bad_option("duplicates", f"does not apply {beside}, under which repeats add up")


def _with_people(graph: Graph, people: NodeTable | None, notes: list[Note]) -> Graph:
    """Return a built graph with another node table, and the nodes that only that has."""
    if people is None:
        return graph
    if len(new := _new_nodes(people.labels, graph.labels)):
        graph = with_options(graph, Parsing(), new)
    origin = graph.origin._replace(notes=(*graph.origin.notes, *notes))
    return Graph(*parts_of(graph)._replace(origin=origin, node_table=people))


def _built(table: EdgeTable, options: Parsing) -> Graph:
    if options.weight == REPEATS and table.weights is None:
        table = replace(table, weights=np.broadcast_to(1.0, len(table.sources)), weight=REPEATS)
    parts = build(
        table,
        probability=options.scheme,
        undirected=options.undirected,
        reverse=options.reverse,
        duplicates=options.duplicates,
    )
    origin = parts.origin
    if options.directed and origin.direction == "undirected":
        raise bad_option("directed", "does not apply: the input says that its edges are undirected")
    notes = [for_repeated_arcs(x) if origin.repeats else x for x in (*options.notes, *origin.notes)]
    if origin.direction == "directed" and not options.directed and not table.is_one_way:
        notes += direction_doubts(parts.arcs)
    return Graph(*parts._replace(origin=origin._replace(notes=tuple(notes))))


def _extra_nodes(nodes: Any, labels: Labels, is_text: bool) -> Any:
    """Return a count or labels; of a file's nodes, only those that are new."""
    if isinstance(nodes, str) and nodes.isdecimal() and len(nodes) < 20:
        return int(nodes)
    if isinstance(nodes, str | os.PathLike):
        return _new_nodes(typed_labels(read_node_labels(nodes, labels)), labels)
    if is_text and hasattr(nodes, "__iter__"):
        return _new_nodes(label_column(nodes, "nodes"), labels)
    return nodes


def _new_nodes(listed: Labels, labels: Labels) -> Any:
    """Return those of `listed` that are not among `labels`, as integers or text as those are."""
    new = listed[LabelIndex(labels).find(listed) < 0]
    if not set(map(type, new.tolist())) <= {int, str} or not len(new) or not len(labels):
        return new
    texts = list(map(str, new.tolist()))
    is_numbered = labels.dtype != object or as_integer(str(labels[0])) == labels[0]
    return typed_labels(texts).tolist() if is_numbered else texts


def _with_nodes(table: EdgeTable, extra: Any, is_text: bool) -> EdgeTable:
    """A file's labels are all integers or all text, so one name among `extra` makes them text."""
    if is_text and isinstance(extra, list) and set(map(type, extra)) == {str}:
        table = table.relabelled(str)
    return table if extra is None else table.with_nodes(extra)


def with_options(graph: Graph, options: Parsing, nodes: Any) -> Graph:
    """Return `graph` itself if the options change nothing, and otherwise a new Graph."""
    options.allow("a graph that is already built")
    parts, scheme = parts_of(graph), _new_scheme(graph, options)
    origin, is_symmetric = parts.origin, parts.origin.direction == "undirected"
    reverse, undirected = (x and not is_symmetric for x in (options.reverse, options.undirected))
    if options.directed and is_symmetric:
        raise bad_option("directed", "does not apply: the graph was built as undirected")
    if options.duplicates is not None and origin.repeats and not undirected:
        raise bad_option("duplicates", "comes too late: a built graph's repeats are already merged")
    is_answered = {
        Kind.UNUSED_COLUMN: scheme is not None,
        Kind.PROBABILITIES: scheme is not None,
        Kind.MAYBE_UNDIRECTED: options.directed or undirected,
        Kind.MAYBE_REVERSED: reverse or undirected,
    }
    notes = [note for note in origin.notes if not is_answered.get(note.kind)]
    is_lost = parts.weights is None or scheme == TRIVALENCY
    if scheme is not None and origin.weight is not None and is_lost:
        words = f"the new probability leaves out the weights {shown(origin.weight)}"
        if parts.weights is None:
            words += ", which this older file lacks: convert the original again"
        notes.append(warning(Kind.WEIGHTS_LOST, words))
        parts, origin = parts._replace(weights=None), origin._replace(weight=None)
    if scheme is not None:
        origin = origin._replace(probability=scheme, learnt=None)
        arcs, weights = parts.arcs, parts.weights
        arcs = with_scheme(arcs, scheme) if weights is None else with_weights(arcs, weights, scheme)
        parts = parts._replace(arcs=arcs, origin=origin, path=None)
    if origin.learnt and (reverse or undirected):
        words = "the probabilities were learnt for the arcs as they ran before this change"
        notes.append(warning(Kind.PROBABILITIES, f"{words} of direction, so learn them again"))
    if reverse and origin.reversed:
        words = "this graph was already reversed, and is now turned back"
        notes.append(warning(Kind.ADJUSTED, words))
    if reverse or undirected or nodes is not None:
        parts = _rebuilt(parts, reverse, undirected, scheme, options.duplicates, nodes)
    elif scheme is None and tuple(notes) == origin.notes:
        return graph
    return Graph(*parts._replace(origin=parts.origin._replace(notes=tuple(notes))))


def _is_computed(origin: Origin) -> bool:
    """Tell whether the probabilities follow from the arcs alone, and so change with them."""
    return origin.probability in (WEIGHTED_CASCADE, TRIVALENCY) and origin.weight is None


def _new_scheme(graph: Graph, options: Parsing) -> str | float | None:
    """Return the scheme or constant asked for, or None if that is how the graph was built."""
    origin, scheme, column = graph.origin, options.scheme, options.probability_column
    if not isinstance(scheme, str | float | None):
        raise InputError("an array of probabilities fits the rows of edges, not a built graph")
    is_same = scheme is None or scheme == origin.probability
    is_own_weight = str(options.weight).casefold() == str(origin.weight).casefold()
    is_own_weight &= is_same or graph.weights is not None
    if options.where or (options.weight is not None and not is_own_weight):
        fault = "comes too late: a built graph has no columns left, so read the original again"
        raise bad_option("where" if options.where else "weight", fault)
    is_named = str(column).casefold() == str(origin.probability).casefold()
    is_given = column == GIVEN and isinstance(origin.probability, str) and not _is_computed(origin)
    if not (column is None or is_named or is_given):
        raise bad_option(
            "probability",
            f"{shown(column)}: a built graph keeps only the probabilities it was built with "
            f"({origin.probability}); read the original again",
        )
    return None if is_same and (_is_computed(origin) or origin.weight is not None) else scheme


def _rebuilt(
    parts: Parts, reverse: bool, undirected: bool, scheme: Any, duplicates: str | None, nodes: Any
) -> Parts:
    arcs, origin = parts.arcs, parts.origin
    is_shared_out = origin.probability == WEIGHTED_CASCADE
    is_lost = parts.weights is None and (undirected or (reverse and is_shared_out))
    # Of a partly undirected graph, the edges that already run both ways would count twice.
    if origin.weight is not None and (is_lost or (undirected and origin.direction == "mixed")):
        raise InputError(
            "this built graph no longer has the weight of each row, so its direction cannot "
            "change: read the original again"
        )
    is_kept = scheme is None and not _is_computed(origin) and parts.weights is None
    kept = arcs.arc_probabilities() if is_kept else None
    new = build(
        EdgeTable(parts.labels, arcs.sources, arcs.targets(), kept, weights=parts.weights),
        probability=None if is_kept else origin.probability,
        undirected=undirected,
        reverse=reverse,
        duplicates=duplicates,
        nodes=nodes,
    )
    origin = origin._replace(
        direction="undirected" if undirected else origin.direction,
        reversed=origin.reversed != reverse,
        repeats=origin.repeats + new.origin.repeats,
    )
    return new._replace(origin=origin, node_table=parts.node_table)
