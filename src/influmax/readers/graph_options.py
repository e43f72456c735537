"""Graph options, applied to a Graph that is already built or stored."""

from typing import Any

from influmax.errors import InputError, bad_option
from influmax.graph.arcs import TRIVALENCY, WEIGHTED_CASCADE, with_scheme
from influmax.graph.build import Origin, Parts, build
from influmax.graph.edges import EdgeTable
from influmax.graph.graph import Graph, parts_of
from influmax.graph.labels import shown
from influmax.notes import Kind, warning
from influmax.readers.options import GIVEN, Options


def with_options(graph: Graph, options: Options, nodes: Any) -> Graph:
    """Return `graph` itself if the options change nothing, and otherwise a new Graph."""
    options.allow("a graph that is already built")
    parts, scheme = parts_of(graph), _new_scheme(graph.origin, options)
    origin, is_symmetric = parts.origin, parts.origin.direction == "undirected"
    reverse, undirected = (x and not is_symmetric for x in (options.reverse, options.undirected))
    if options.directed and is_symmetric:
        raise bad_option("directed", "does not apply: the graph was built as undirected")
    if options.duplicates is not None and origin.repeats and not undirected:
        raise bad_option("duplicates", "comes too late: a built graph's repeats are already merged")
    is_answered = {
        Kind.UNUSED_COLUMN: scheme is not None,
        Kind.MAYBE_UNDIRECTED: options.directed or undirected,
        Kind.MAYBE_REVERSED: reverse or undirected,
    }
    notes = [note for note in origin.notes if not is_answered.get(note.kind)]
    if scheme is not None:
        if origin.weight is not None:
            words = f"the new probability takes the place of the weights {shown(origin.weight)}"
            notes.append(warning(Kind.ADJUSTED, words))
        origin = origin._replace(probability=scheme, weight=None, learnt=None)
        parts = Parts(with_scheme(parts.arcs, scheme), parts.labels, origin, None, parts.node_table)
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


def _new_scheme(origin: Origin, options: Options) -> str | float | None:
    """Return the scheme or constant asked for, or None if that is how the graph was built."""
    scheme, column = options.scheme, options.probability_column
    if not isinstance(scheme, str | float | None):
        raise InputError("an array of probabilities fits the rows of edges, not a built graph")
    is_same = scheme is None or scheme == origin.probability
    is_own_weight = is_same and str(options.weight).casefold() == str(origin.weight).casefold()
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
    if origin.weight is not None and (undirected or (reverse and is_shared_out)):
        raise InputError(
            "a built graph keeps its probabilities and not its weights, so its direction cannot "
            "change: read the original again"
        )
    is_kept = scheme is None and not _is_computed(origin)
    kept = arcs.arc_probabilities() if is_kept else None
    new = build(
        EdgeTable(parts.labels, arcs.sources, arcs.targets(), kept),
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
