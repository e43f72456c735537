"""The map of a plan: who was chosen, each node's group, and how likely it is to be reached."""

import itertools
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from influmax.errors import require
from influmax.graph.graph import Graph
from influmax.kernels.arrays import Floats, Nodes
from influmax.report.plots import AS_TEXT, BLUE, GREY, INK
from influmax.report.text import visible

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_NODES = 300
"""Of a larger network, the map has the first of the chosen and their surroundings."""
MOST_ARCS = 2000
"""Of more arcs than this, the likeliest are drawn."""
COLOURS = (BLUE, "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#6a3d9a", "#b8b814")
_MOST_CHOSEN = 30
_MOST_ARROWS = 200
_MOST_NAMES = 45


class NetworkPicture(NamedTuple):
    """Each list up to `groups` has an entry for each node shown, and the rest are places in those.

    `groups` holds places in `legend`, which has names with their colours.
    """

    labels: list[str]
    names: list[str]
    points: list[list[float]]
    chances: list[float]
    groups: list[int]
    legend: list[tuple[str, str]]
    arcs: list[list[int]]
    seeds: list[int]
    fixed: list[int]
    is_whole: bool


def _surroundings(graph: Graph, centres: Nodes, chances: Floats) -> Nodes:
    """Grow rings around the centres, in which each node takes its likeliest neighbours in turn."""
    sources, targets = graph.arcs.sources, graph.arcs.targets()
    shown = ring = centres
    while len(ring) and len(shown) < MOST_NODES:
        out = np.flatnonzero(np.isin(sources, ring) & ~np.isin(targets, shown))
        out = out[np.lexsort((-chances[targets[out]], sources[out]))]
        turn = np.arange(len(out)) - sources[out].searchsorted(sources[out])
        in_turn = dict.fromkeys(targets[out[turn.argsort(kind="stable")]].tolist())
        ring = np.array(list(in_turn)[: MOST_NODES - len(shown)], np.int32)
        shown = np.concatenate([shown, ring])
    return shown


def _positions(n_nodes: int, arcs: Any) -> Any:
    """Lay nodes out by their distances. Separate parts stay near, so that the largest has room."""
    networkx = require("networkx", extra="report", purpose="the report")
    graph = networkx.empty_graph(n_nodes)
    graph.add_edges_from(arcs.tolist())
    steps = networkx.floyd_warshall_numpy(graph)
    steps[np.isinf(steps)] = max(2, steps[np.isfinite(steps)].max())
    distances = {node: dict(enumerate(row)) for node, row in enumerate(steps.tolist())}
    start = networkx.spring_layout(graph, seed=1)
    found = networkx.kamada_kawai_layout(graph, distances, start)
    points = np.array([found[node] for node in range(n_nodes)])
    return points @ np.linalg.eigh(points.T @ points)[1][:, ::-1]  # the long side lies flat


def _coloured(groups: list[str]) -> tuple[list[int], list[tuple[str, str]]]:
    """Give the largest groups a colour each. More colours could not be told apart."""
    largest = sorted(sorted(set(groups), key=lambda x: (-groups.count(x), x))[: len(COLOURS)])
    places = [largest.index(x) if x in largest else len(largest) for x in groups]
    legend = list(zip(largest, COLOURS, strict=False))
    return places, legend + [("other groups", GREY)] * (len(largest) in places)


def picture_of(
    graph: Graph,
    seeds: Nodes,
    fixed: Nodes,
    chances: Floats,
    names: list[str | None] | None,
    group_of: list[str] | None,
) -> NetworkPicture:
    """Return the map. `chances`, `names` and `group_of` have an entry for each node."""
    shown = np.arange(graph.n_nodes, dtype=np.int32)
    if graph.n_nodes > MOST_NODES:
        seeds = seeds[:_MOST_CHOSEN]
        shown = _surroundings(graph, np.concatenate([seeds, fixed[:_MOST_CHOSEN]]), chances)
    place = np.full(graph.n_nodes, -1, np.int32)
    place[shown] = np.arange(len(shown))
    arcs = np.column_stack([place[graph.arcs.sources], place[graph.arcs.targets()]])
    inside = (arcs >= 0).all(axis=1)
    likeliest = np.argsort(-graph.arcs.arc_probabilities()[inside], kind="stable")
    arcs = arcs[inside][likeliest[:MOST_ARCS]]
    labels = list(map(str, graph.labels[shown].tolist()))
    groups, legend = _coloured([group_of[node] if group_of else "" for node in shown])
    return NetworkPicture(
        labels=labels,
        names=[(names and names[node]) or x for node, x in zip(shown, labels, strict=True)],
        points=_positions(len(shown), arcs).tolist(),
        chances=chances[shown].tolist(),
        groups=groups,
        legend=legend,
        arcs=arcs.tolist(),
        seeds=place[seeds].tolist(),
        fixed=[node for node in place[fixed].tolist() if node >= 0],
        is_whole=len(shown) == graph.n_nodes,
    )


def _draw_arcs(axes: "Axes", ends: Any, radius: float) -> None:
    from matplotlib.collections import LineCollection
    from matplotlib.patches import FancyArrowPatch

    if len(ends) > _MOST_ARROWS:
        axes.add_collection(LineCollection(ends, colors=GREY, linewidths=0.4, alpha=0.45, zorder=1))
        return
    arrow: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 9, "color": GREY, "lw": 0.8}
    for start, end in ends:
        axes.add_patch(FancyArrowPatch(start, end, shrinkA=radius, shrinkB=radius + 2, **arrow))


def _draw_names(axes: "Axes", network: NetworkPicture, radius: float) -> None:
    """Put each name in the nearest free place, with a line to its node, or else leave it out."""
    from matplotlib.transforms import Bbox

    figure: Any = axes.figure
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # from here on, nothing moves
    centres, pixel = axes.transData.transform(network.points), figure.dpi / 72
    marked = [*network.seeds, *network.fixed]
    taken = [Bbox([centres[node]] * 2).padded(1.3 * radius * pixel) for node in marked]
    everyone = range(len(centres)) if len(centres) <= _MOST_NAMES else []
    backing = {"boxstyle": "round,pad=0.1", "color": "white", "alpha": 0.8, "lw": 0}
    line = {"arrowstyle": "-", "color": INK, "lw": 0.6, "shrinkA": 0, "shrinkB": radius}
    for node in dict.fromkeys([*network.seeds[:_MOST_NAMES], *everyone]):
        style: dict[str, Any] = {"fontsize": 9, "ha": "center", "va": "center", **AS_TEXT}
        style["fontweight"] = "bold" if node in network.seeds else "normal"
        name = visible(network.names[node], 18)
        trial = axes.text(0, 0, name, **style)
        half = np.divide(trial.get_window_extent().size, 2) + 2 * pixel
        trial.remove()
        sides = [(0, -1), (0, 1), (1, 0), (-1, 0), (1, 1), (-1, -1), (1, -1), (-1, 1)]
        for gap, side in itertools.product((3, 14, 28, 44), sides):
            shift = np.multiply(side, half + (1.3 * radius + gap) * pixel)
            box = Bbox([centres[node] + shift - half, centres[node] + shift + half])
            is_inside = all(axes.bbox.contains(*corner) for corner in box.get_points())
            if is_inside and not box.count_overlaps(taken):
                taken.append(box)
                style |= {"textcoords": "offset points", "bbox": backing, "arrowprops": line}
                x, y = network.points[node]
                axes.annotate(name, (x, y), tuple(shift / pixel), zorder=4, **style)
                break


def draw_network(axes: "Axes", network: NetworkPicture, marks: tuple[str, str]) -> None:
    """`marks` are the legend's words for the seeds and for the fixed nodes."""
    from matplotlib.lines import Line2D

    points = np.array(network.points)
    radius = float(np.clip(45 / np.sqrt(len(points)), 4, 8))
    _draw_arcs(axes, points[np.array(network.arcs, int).reshape(-1, 2)], radius)
    colours = np.array([network.legend[group][1] for group in network.groups])
    sizes = (2 * radius) ** 2 * (0.15 + 0.85 * np.array(network.chances))
    axes.scatter(points[:, 0], points[:, 1], sizes, colours, linewidths=0, zorder=2)
    keys = [(visible(name, 24), "o", colour, colour) for name, colour in network.legend if name]
    for nodes, name, shape in zip((network.seeds, network.fixed), marks, "Ds", strict=True):
        if nodes:
            (x, y), size = points[nodes].T, (1.9 * radius) ** 2
            axes.scatter(x, y, size, colours[nodes], marker=shape, edgecolors=INK, zorder=3)
            keys.append((name, shape, "white", INK))
    axes.margins(0.08)
    axes.set_axis_off()
    dots = [Line2D([], [], ls="", marker=shape, mfc=face, mec=rim) for _, shape, face, rim in keys]
    columns = 5 if max(len(key[0]) for key in keys) < 10 else 2
    above: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "frameon": False}
    legend = axes.legend(dots, [key[0] for key in keys], ncols=columns, handletextpad=0, **above)
    for text in legend.get_texts():
        text.set(**AS_TEXT)
    _draw_names(axes, network, radius)
