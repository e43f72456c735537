"""What every node reaches beyond itself, added up over RR sets or over whole worlds.

In a directed world, nodes that reach one another form a strong component, and the components form
an acyclic graph. Each component names as its *heir* the successor that seems to reach the most. It
reaches all that its heir does, so only the rest has to be searched for. The heirs form a forest,
which is walked depth first while the reach of the current component stays marked. So a giant
cascade is walked once in a world, however many nodes set it off.
"""

from typing import NamedTuple

from influmax.kernels.arrays import Flags, Floats, Int32s, Int64s, Nodes
from influmax.kernels.coins import coin
from influmax.kernels.compiler import inlined, kernel
from influmax.kernels.components import Edges, Forest, list_live
from influmax.kernels.machine import at
from influmax.kernels.sets import NODE

NONE = -1
UNSEEN = 3
"""An error allows for this many more of a rare event than were seen. A Poisson count is then over
three errors short of its mean less than once in 100, whatever that mean."""
_MOST_WALKS = 1e300


class LiveArcs(NamedTuple):
    """A world's arcs as linked lists, and the state of Tarjan's search for its components.

    `first` has each node's first place in `Forest.live`, and `following` each place's next.
    `low` is the least place in `stack` that a node is known to reach or, once its component is
    closed, the number of nodes plus that component's. `first` and `low` are `NONE` between worlds.
    """

    first: Int32s
    following: Int32s
    cursors: Int32s
    low: Int32s
    path: Nodes
    stack: Nodes
    closed: Nodes


class Condensation(NamedTuple):
    """A world's strong components, each numbered after all that it reaches.

    The successors of c are `successors[starts[c]:starts[c + 1]]`. `walks` counts the nodes at
    the ends of all walks from it, which stands in for its reach when heirs are chosen. `child` and
    `sibling` list those whose heir it is. `found` has the `marked` components, and those that c
    added begin at `found_from[c]`.
    """

    worth: Floats
    walks: Floats
    reach: Floats
    starts: Int32s
    successors: Int32s
    heir: Int32s
    child: Int32s
    sibling: Int32s
    found: Int32s
    found_from: Int32s
    marked: Flags


@kernel
def count_beside_roots(members: Nodes, counts: Int64s) -> None:
    """Count each node's RR sets, but for those whose root it is."""
    for entry in members:
        counts[at(entry & NODE)] += entry >= 0


@kernel
def credit_components(members: Nodes, values: Floats, sums: Floats) -> None:
    """Give each node the value of the others in each of its sets."""
    start, worth = 0, 0.0
    for place in range(len(members)):
        worth += values[at(members[place] & NODE)]
        if members[place] < 0:
            for entry in members[start : place + 1]:
                sums[at(entry & NODE)] += worth - values[at(entry & NODE)]
            start, worth = place + 1, 0.0


@inlined
def _close(
    live: Int64s, arcs: LiveArcs, members: Nodes, values: Floats, number: int, dag: Condensation
) -> None:
    """Make these nodes the component of this number, and choose its heir."""
    n_nodes, end = len(values), dag.starts[at(number)]
    worth, walks, heir = 0.0, float(len(members)), NONE
    for node in members:
        arcs.low[at(node)] = n_nodes + number
        worth += values[at(node)]
    dag.marked[at(number)] = True
    for node in members:
        arc = arcs.first[at(node)]
        while arc != NONE:
            other = arcs.low[at(live[at(arc)] >> 32)] - n_nodes
            if not dag.marked[at(other)]:
                dag.marked[at(other)], dag.successors[at(end)] = True, other
                end, walks = end + 1, walks + dag.walks[at(other)]
                if heir == NONE or dag.walks[at(other)] > dag.walks[at(heir)]:
                    heir = other
            arc = arcs.following[at(arc)]
    dag.marked[at(number)] = False
    for other in dag.successors[dag.starts[at(number)] : end]:
        dag.marked[at(other)] = False
    dag.starts[at(number + 1)], dag.heir[at(number)], dag.child[at(number)] = end, heir, NONE
    dag.worth[at(number)], dag.walks[at(number)] = worth, min(walks, _MOST_WALKS)
    if heir != NONE:
        dag.sibling[at(number)], dag.child[at(heir)] = dag.child[at(heir)], number


@kernel
def _condense(live: Int64s, arcs: LiveArcs, values: Floats, dag: Condensation) -> tuple[int, int]:
    """Find the strong components (Tarjan, 1972); count them, and the nodes in `arcs.closed`."""
    first, following, cursors, low, path, stack, closed = arcs
    for arc in range(len(live)):
        following[arc], first[at(live[arc] & NODE)] = first[at(live[arc] & NODE)], arc
    components, nodes = 0, 0
    for entry in live:
        depth, height, target = -1, 0, entry & NODE
        while True:
            if low[at(target)] == NONE:
                depth += 1
                path[at(depth)] = stack[at(height)] = target
                low[at(target)], cursors[at(depth)] = height, first[at(target)]
                height += 1
            if depth < 0:
                break
            node, arc = path[at(depth)], cursors[at(depth)]
            low[at(node)] = min(low[at(node)], low[at(target)])
            if arc != NONE:
                target, cursors[at(depth)] = live[at(arc)] >> 32, following[at(arc)]
                continue
            depth, target, bottom = depth - 1, node, low[at(node)]
            if stack[at(bottom)] == node:
                _close(live, arcs, stack[bottom:height], values, components, dag)
                for member in stack[bottom:height]:
                    closed[at(nodes)] = member
                    nodes += 1
                components, height = components + 1, bottom
    return components, nodes


@kernel
def _find_reach(components: int, dag: Condensation, most_work: float) -> int:
    """Fill `dag.reach`, and return the work. Past `most_work`, give up and leave marks behind."""
    work = 0
    for sink in range(components):
        current, tail, entering = sink if dag.heir[sink] == NONE else NONE, 0, True
        while current != NONE and work <= most_work:
            heir = dag.heir[at(current)]
            if entering:
                dag.found_from[at(current)] = head = tail
                dag.found[at(tail)], dag.marked[at(current)] = current, True
                reach, tail = 0.0 if heir == NONE else dag.reach[at(heir)], tail + 1
                while head < tail:
                    other = dag.found[at(head)]
                    start, end = dag.starts[at(other)], dag.starts[at(other + 1)]
                    head, work = head + 1, work + 1 + end - start
                    reach += dag.worth[at(other)]
                    for successor in dag.successors[start:end]:
                        dag.found[at(tail)] = successor
                        tail += not dag.marked[at(successor)]
                        dag.marked[at(successor)] = True
                dag.reach[at(current)] = reach
            child = dag.child[at(current)]
            entering = child != NONE
            if entering:
                dag.child[at(current)], current = dag.sibling[at(child)], child
            else:
                for other in dag.found[dag.found_from[at(current)] : tail]:
                    dag.marked[at(other)] = False
                tail, current = dag.found_from[at(current)], heir
    return work


@kernel
def credit_directed_worlds(
    edges: Edges,
    key: int,
    per_deal: int,
    deals: int,
    forest: Forest,
    arcs: LiveArcs,
    dag: Condensation,
    values: Floats,
    sums: Floats,
    most_work: float,
) -> tuple[int, int]:
    """Give each node the value of the others that it reaches in each world of these deals.

    Return the nodes and components visited, and the live arcs. If the first is over `most_work`,
    neither `sums` nor `dag` is of any more use.
    """
    visits, live_arcs = 0, 0
    for deal in range(deals):
        list_live(edges, coin(key, deal), 0, per_deal, forest, True)
        for world in range(per_deal):
            start = world * forest.room
            live = forest.live[start : min(forest.ends[world], start + forest.room)]
            components, nodes = _condense(live, arcs, values, dag)
            visits += nodes + _find_reach(components, dag, most_work - visits)
            live_arcs += len(live)
            for node in arcs.closed[:nodes]:
                sums[at(node)] += dag.reach[at(arcs.low[at(node)] - len(values))] - values[at(node)]
                arcs.first[at(node)] = arcs.low[at(node)] = NONE
            if visits > most_work:
                return visits, live_arcs
    return visits, live_arcs


@kernel
def raise_variances(
    edges: Edges, worlds: int, spreads: Floats, values: Floats, seen: Floats, variances: Floats
) -> int:
    """Allow for what so many worlds may have missed; return how many variances rose by much.

    To the variance that was `seen`, add that of `UNSEEN` more worlds in which one arc's coin
    differs. And a node has at least p times the variance of one that it sways with chance p, unless
    it has the greater spread, and so may have the other's reach anyway.
    """
    raised = 0
    for target in range(len(spreads)):
        high = spreads[target] + variances[target] ** 0.5
        for arc in range(edges.offsets[target], edges.offsets[target + 1]):
            source = edges.sources[arc]
            chance = edges.probabilities[arc if edges.per_arc else target]
            times = min(UNSEEN, worlds * chance * (1 - chance))
            least = seen[source] + times * (spreads[target] / worlds) ** 2
            if spreads[source] - values[source] <= high:
                least = max(least, chance * variances[target])
            raised += least > 2 * variances[source]
            variances[source] = max(variances[source], least)
    return raised
