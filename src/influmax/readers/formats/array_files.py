"""Files of arrays: matrices in SciPy's .npz and MATLAB's .mat, and Parquet's tables.

Each is parsed in a process of its own, and nothing is ever unpickled from one.
"""

import io
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from influmax.errors import InputError, listed, shown
from influmax.graph.edges import EdgeTable
from influmax.readers.formats.matrices import from_dense, from_sparse
from influmax.readers.options import Parsing
from influmax.readers.streams.opening import ByteStream
from influmax.readers.streams.subprocess_parser import parsed_apart

_USUAL_NAMES = ("a", "network", "adj", "adjacency", "net", "graph", "w")

_Result = TypeVar("_Result")
_Variables = Callable[[bytes], Iterator[tuple[str, Any]]]


def read_npz(stream: ByteStream, options: Parsing) -> EdgeTable:
    """Read what `scipy.sparse.save_npz` wrote, or a square array. Nodes count from 0."""
    return parsed_apart("NumPy file", partial(_matrix, _npz_variables, 0), stream.whole(), options)


def read_mat(stream: ByteStream, options: Parsing) -> EdgeTable:
    """Read the square matrix among the variables. Nodes count from 1, as in MATLAB."""
    return parsed_apart("MATLAB file", partial(_matrix, _mat_variables, 1), stream.whole(), options)


def read_parquet(read: Callable[..., _Result], stream: ByteStream, options: Parsing) -> _Result:
    """Return `read(frame, options)` for the file's table, which is a Polars frame."""
    source = stream.path or stream.whole()
    return parsed_apart("Parquet file", partial(_parquet, read), source, options)


def _parquet(read: Callable[..., _Result], source: Path | bytes, options: Parsing) -> _Result:
    import polars

    with source.open("rb") if isinstance(source, Path) else io.BytesIO(source) as file:
        return read(polars.read_parquet(file), options)


def _matrix(variables: _Variables, first: int, content: bytes, options: Parsing) -> EdgeTable:
    square = {
        name: x
        for name, x in variables(content)
        if x.ndim == 2 and x.shape[0] == x.shape[1] > 1 and x.dtype.kind in "biufc"
    }
    usual = [name for name in square if name.lower() in _USUAL_NAMES]
    if not square or (len(square) > 1 and len(usual) != 1):
        held = f"several square matrices ({listed(list(square))})" if square else "no square matrix"
        raise InputError(f"it holds {held}: load it in Python, and pass the network")
    name = (usual or list(square))[0]
    if len(square) > 1:
        options.warn(f"read the matrix {shown(name)}, of {listed(list(square))}")
    matrix = square[name]
    if isinstance(matrix, np.ndarray):
        labels = np.arange(first, first + len(matrix), dtype=np.int64)
        return from_dense(matrix, options, labels)
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return from_sparse(matrix, options, first)


def _npz_variables(content: bytes) -> Iterator[tuple[str, Any]]:
    import scipy.sparse

    with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
        if "format" in arrays and "shape" in arrays:
            yield "matrix", scipy.sparse.load_npz(io.BytesIO(content))
            return
        for name in arrays:
            # Data sets for learning on graphs keep a CSR matrix as adj_data, adj_indptr and so on.
            if name.startswith("adj") and name.endswith("indptr"):
                stem = name.removesuffix("indptr")
                *parts, shape = (arrays[stem + x] for x in ("data", "indices", "indptr", "shape"))
                yield "adj", scipy.sparse.csr_array(tuple(parts), shape=tuple(shape))
                return
        for name in arrays:
            with suppress(ValueError):  # an array of objects, which would have to be unpickled
                yield name, arrays[name]


def _mat_variables(content: bytes) -> Iterator[tuple[str, Any]]:
    import scipy.io

    if content.startswith(b"MATLAB 7.3"):
        raise InputError("it is a MATLAB 7.3 file: save it with -v7")
    for name, value in scipy.io.loadmat(io.BytesIO(content)).items():
        if hasattr(value, "dtype") and value.dtype.names and value.size == 1:
            # SuiteSparse keeps its matrix in a structure, as Problem.A.
            yield from ((x, value[x].item()) for x in value.dtype.names)
        elif hasattr(value, "dtype"):
            yield name, value
