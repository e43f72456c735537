"""Parquet tables of edges, read by Polars."""

import io
from pathlib import Path

from influmax.graph.edges import EdgeTable
from influmax.notes import Note
from influmax.readers.objects.frames import from_polars
from influmax.readers.options import Options
from influmax.readers.streams.byte_stream import ByteStream
from influmax.readers.streams.subprocess_parser import isolated


def read_parquet(stream: ByteStream, options: Options) -> EdgeTable:
    """Read the table as a frame of edges."""
    options.allow("Parquet", "source", "target")
    source = stream.path or b"".join(stream.blocks())
    table, options.notes[:] = isolated("Parquet file", _read, source, options)
    return table


def _read(source: Path | bytes, options: Options) -> tuple[EdgeTable, list[Note]]:
    import polars

    with source.open("rb") if isinstance(source, Path) else io.BytesIO(source) as file:
        return from_polars(polars.read_parquet(file), options), options.notes
