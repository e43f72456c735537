"""The array types that kernels take. Each other dtype or flag would compile them again."""

from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Nodes: TypeAlias = NDArray[np.int32]
Int32s: TypeAlias = NDArray[np.int32]
Int64s: TypeAlias = NDArray[np.int64]
Places: TypeAlias = NDArray[np.uint32]
Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Bytes: TypeAlias = NDArray[np.uint8]

_Array = TypeVar("_Array", bound=NDArray[Any])


def frozen(array: _Array) -> _Array:
    """Return a read-only view, as a memory-mapped array would be."""
    view = array.view()
    view.flags.writeable = False
    return view


def flags_of(nodes: Nodes | Int64s, n_nodes: int) -> Flags:
    flags = np.zeros(n_nodes, np.bool_)
    flags[nodes] = True
    return flags


def without_repeats(nodes: Nodes) -> Nodes:
    """Return each node at its first place only."""
    return nodes[np.sort(np.unique(nodes, return_index=True)[1])]
