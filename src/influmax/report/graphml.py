"""A network with what a plan says of its nodes, as GraphML for Gephi and its like."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from influmax.graph.graph import Graph
from influmax.report.text import visible

_HEAD = '<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
_TYPES = {"rank": "int", "chance": "double"}


def graphml_lines(graph: Graph, columns: Mapping[str, Sequence[Any]]) -> Iterator[str]:
    """Yield the file. A column has a cell for each node, which is left out where it is None.

    XML cannot hold control characters, so they are spelled out.
    """
    yield _HEAD
    for name in columns:
        kind = _TYPES.get(name, "string")
        yield f'<key id="{name}" for="node" attr.name="{name}" attr.type="{kind}"/>\n'
    yield '<key id="probability" for="edge" attr.name="probability" attr.type="double"/>\n'
    yield '<graph edgedefault="directed">\n'
    ids = [quoteattr(visible(label)) for label in graph.labels.tolist()]
    for node, own in enumerate(ids):
        cells = ((name, column[node]) for name, column in columns.items())
        data = (f'<data key="{x}">{escape(visible(c))}</data>' for x, c in cells if c is not None)
        yield f"<node id={own}>{''.join(data)}</node>\n"
    arcs = graph.arcs
    for source, target, chance in zip(
        arcs.sources, arcs.targets(), map(float, arcs.arc_probabilities()), strict=True
    ):
        data_of_arc = f'<data key="probability">{chance}</data>'
        yield f"<edge source={ids[source]} target={ids[target]}>{data_of_arc}</edge>\n"
    yield "</graph>\n</graphml>\n"
