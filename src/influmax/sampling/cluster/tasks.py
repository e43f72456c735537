"""What runs on a Dask worker."""

import hashlib
import time
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from influmax import kernels
from influmax.errors import InputError
from influmax.kernels.arrays import Bytes, frozen
from influmax.models.catalog import find_model
from influmax.problem.problem import no_nodes
from influmax.readers.formats.detection import STORED
from influmax.readers.read import read_graph
from influmax.sampling import batch
from influmax.sampling.batch import Batch, Request, SearchGraph, draw_batch
from influmax.sampling.sampler import stop_bitmap

_Value = TypeVar("_Value")

_BATCH_SECONDS = 1.0
_PROBE_DRAWS = 256
_PROBE_CAP = 255


def _sampler_version() -> str:
    digest = hashlib.sha256()
    sources = sorted(Path(kernels.__file__).parent.glob("*.py"))
    for source in [*sources, Path(batch.__file__), Path(__file__)]:
        digest.update(source.read_text(encoding="utf-8").encode())
    return digest.hexdigest()[:12]


SAMPLER_VERSION = _sampler_version()
"""A digest of the code that makes draws. Draws of two versions would void the certificate."""


class SharedFile(NamedTuple):
    """The .imx file from which a worker may be able to build a network's table for itself."""

    path: str
    model: str


def as_kernels_expect(value: _Value) -> _Value:
    """Undo what transport does to the flags of the arrays in nested named tuples."""
    if isinstance(value, np.ndarray):
        return cast(_Value, frozen(np.require(value, requirements=["C", "A"])))
    if isinstance(value, tuple):
        return cast(_Value, type(value)(*map(as_kernels_expect, value)))
    return value


def content_digest(value: Any) -> bytes:
    """Return a digest of every byte of the arrays in nested named tuples."""
    if isinstance(value, tuple):
        return hashlib.sha256(b"".join(map(content_digest, value))).digest()
    return hashlib.sha256(value.data if isinstance(value, np.ndarray) else b"%r" % value).digest()


def map_network(
    without_table: SearchGraph, file: SharedFile, table_digest: bytes
) -> SearchGraph | None:
    """Return the whole network, if the file is here and gives the very table of the driver."""
    try:
        arcs = read_graph(file.path, format=STORED).arcs
    except InputError:
        return None
    table = find_model(file.model).reverse_table(arcs)
    if content_digest(table) != table_digest:
        return None
    return as_kernels_expect(without_table)._replace(table=table)


def probe(network: SearchGraph | None) -> bytes | None:
    """Make a few fixed draws, which compiles the kernel; return how they ended."""
    if network is None:
        return None
    stops = stop_bitmap(len(network.table.rates), no_nodes())
    request = Request(0, swept=True, stops=stops, cap=_PROBE_CAP, keep=False)
    tally = draw_batch(as_kernels_expect(network), request, 0, _PROBE_DRAWS).tally
    return content_digest((tally.visits, tally.lengths))


def draw_some(
    network: SearchGraph, stops: Bytes, request: Request, first: int, count: int
) -> Batch:
    """Make the draws, or as many of the first as fit in a second: Dask cannot stop a task."""
    deadline = time.monotonic() + _BATCH_SECONDS
    network, request = as_kernels_expect(network), as_kernels_expect(request._replace(stops=stops))
    return draw_batch(network, request, first, count, cancelled=lambda: time.monotonic() > deadline)
