"""The file formats, and telling them apart: by content first, and then by name."""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from influmax.errors import InputError, bad_option, shown
from influmax.graph.edges import EdgeTable
from influmax.readers.formats import networkx_lists
from influmax.readers.formats.array_files import read_mat, read_npz, read_parquet
from influmax.readers.formats.edgelist import read_edge_list
from influmax.readers.formats.excel import read_workbook
from influmax.readers.formats.gml import read_gml
from influmax.readers.formats.imx import MAGIC
from influmax.readers.formats.matrices import read_matrix
from influmax.readers.formats.matrix_market import read_matrix_market
from influmax.readers.formats.network_canvas import read_interviews
from influmax.readers.formats.node_link import read_node_link
from influmax.readers.formats.pajek import read_pajek
from influmax.readers.formats.ucinet import read_ucinet
from influmax.readers.formats.xml_graphs import read_gexf, read_graphml
from influmax.readers.objects import from_polars
from influmax.readers.options import TABLE_OPTIONS, WIDE_FORMATS, Parsing
from influmax.readers.streams.opening import ByteStream
from influmax.readers.streams.sheets import has_sheets
from influmax.readers.streams.text import preview, refuse_binary

STORED = "imx"


class Format(NamedTuple):
    """A format's reader, what a message calls it, and which of the specific options it takes."""

    read: Callable[[ByteStream, Parsing], EdgeTable]
    title: str
    takes: tuple[str, ...] = ()


_LISTS, _NAMED = ("separator", "encoding"), ("encoding", "node_label")
_TABLE = Format(read_edge_list, "an edge list", (*TABLE_OPTIONS, "header", *_LISTS))
_SHEETS = Format(read_workbook, "a workbook", (*TABLE_OPTIONS, "header", "sheet", "node_sheet"))
READERS = {
    **dict.fromkeys(("edgelist", "csv", "tsv", "snap", "konect", "imm", *WIDE_FORMATS), _TABLE),
    "networkx": Format(networkx_lists.read_networkx_list, "a NetworkX edge list", _LISTS),
    "adjlist": Format(networkx_lists.read_adjacency_list, "an adjacency list", _LISTS),
    "matrix": Format(read_matrix, "an adjacency matrix", _LISTS),
    "mtx": Format(read_matrix_market, "Matrix Market", ("encoding",)),
    "graphml": Format(read_graphml, "GraphML", _NAMED),
    "gexf": Format(read_gexf, "GEXF", _NAMED),
    "gml": Format(read_gml, "GML", _NAMED),
    "pajek": Format(read_pajek, "Pajek", _NAMED),
    "json": Format(read_node_link, "JSON", _NAMED),
    "dl": Format(read_ucinet, "UCINET DL", ("encoding",)),
    "npz": Format(read_npz, "a NumPy file"),
    "mat": Format(read_mat, "a MATLAB file"),
    **dict.fromkeys(("xlsx", "dta", "sav", "rda"), _SHEETS),
    "network-canvas": Format(read_interviews, "a Network Canvas export", _NAMED),
    "parquet": Format(partial(read_parquet, from_polars), "Parquet", TABLE_OPTIONS),
}
FORMATS = (*READERS, STORED)

_ALIASES = {"net": "pajek", "matrix-market": "mtx", "excel": "xlsx", "edges": "edgelist"}
_ALIASES |= {"stata": "dta", "spss": "sav", "rdata": "rda", "rds": "rda", "kumu": "json"}
_COMMENTS = r"(?:\s*+[#%][^\r\n]*+)*+\s*+"
_XML_PROLOG = r"(?:\s*+(?:<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*+(?:\[.*?\])?\s*+>))*+\s*+"
_XML = r"\s*+<(?:\?xml|!DOCTYPE)"
_GRAPHVIZ = r"""\s*+(?:strict\s+)?(?:di)?graph\s*+(?:\w++|"[^"]*+")?\s*+\{(?![}'])"""
_MULTINET = r"(?:.*[\r\n])?#(?:(?-i:LAYERS|ACTORS)[ \t]*+[\r\n]|TYPE\s++multi(?:plex|layer))"
_BY_TEXT = {
    "mtx": r"\s*+%+\s*MatrixMarket",
    "graphml": _XML_PROLOG + r"<(?:\w+:)?graphml[\s>]",
    "gexf": _XML_PROLOG + r"<(?:\w+:)?gexf[\s>]",
    "pajek": _COMMENTS + r"\*(?:vertices\s+\d|(?:network|partition|vector|permutation|cluster)\b)",
    "json": r'\s*+(?:\{\s*+"[^"]*+"\s*+:|\[\s*+[\[{])',
    "dl": r"\s*+dl[\s,]++(?:n[rcm]?\s*+=\s*+\d|n[rcm]?\s++\d.*?\bdata\s*+:|format\s*+=)",
    "gml": _COMMENTS + r'(?:(?!graph\b)\w++\s++(?:"[^"]*+"|[\d.]++)\s++){0,9}graph\s*+\[',
}
_OTHER_TEXTS = {
    r"version https://git-lfs": "a Git LFS pointer, not the data: run `git lfs pull`",
    _XML_PROLOG + r"<(?:html|head|body)[\s>]": "a web page: download the raw file instead",
    _XML: "XML, but neither GraphML nor GEXF",
    r"\s*+[(\[][^\s,()\[\]]++, ?[^()\[\]\r\n]++[)\]]": "a list of tuples: remove the brackets",
    _GRAPHVIZ: "a Graphviz file: save it as GraphML",
    _MULTINET: "a multinet (.mpx) file: save its #EDGES section as a CSV file",
    r"\s*+\*(?:node|tie) data": "a NetDraw (VNA) file: save it as Pajek or DL",
    r"\s*+nodedef>": "a GDF file: save it as GEXF or CSV",
    r"(?:c\b[^\r\n]*+\s++)*+p (?:edge|sp|col|max) \d+ \d": "a DIMACS file: save it as an edge list",
}


def named_format(name: object) -> str:
    """Return the format that a name stands for."""
    plain = str(name).lower().lstrip(".")
    if _ALIASES.get(plain, plain) not in FORMATS:
        raise bad_option("format", f"must be one of {', '.join(FORMATS)}, not {shown(name)}")
    return _ALIASES.get(plain, plain)


def find_format(stream: ByteStream, options: Parsing) -> str:
    """Return the format of a file, or refuse it by name if it is of a kind that we do not read."""
    if has_sheets(stream) and options.format in (None, "matrix", *WIDE_FORMATS):
        return "xlsx"
    may_be_arrays = options.format in (None, "matrix")
    if stream.format == "network-canvas" or (stream.format == "npz" and may_be_arrays):
        return stream.format
    is_version_4 = stream.suffix == ".mat" and b"\0\0" in stream.head[:4]  # which has no mark
    if may_be_arrays and (is_version_4 or re.match(rb"MATLAB \d\.\d MAT-file", stream.head)):
        return "mat"
    if options.format not in (None, STORED) and stream.head.startswith(MAGIC):
        raise bad_option("format", "does not apply to a graph that is already built")
    if options.format is not None:
        return options.format
    if stream.head.startswith(MAGIC[:4]):
        return STORED
    if stream.head.startswith(b"PAR1\x15"):
        return "parquet"
    return _text_format(stream, preview(stream.head, options.encoding))


def _text_format(stream: ByteStream, text: str) -> str:
    for name, pattern in _BY_TEXT.items():
        if re.match(pattern, text, re.IGNORECASE | re.DOTALL):
            return name
    suffix = stream.suffix.removeprefix(".")
    if suffix in (STORED, "parquet"):
        return suffix
    refuse_binary(stream.head, text)
    for pattern, kind in _OTHER_TEXTS.items():
        is_ours = suffix in ("graphml", "gexf") and pattern == _XML
        if not is_ours and re.match(pattern, text, re.IGNORECASE | re.DOTALL):
            raise InputError(f"it is {kind}")
    if suffix in ("graphml", "gexf", "gml", "adjlist"):
        return suffix
    if suffix in ("graph", "metis") and _is_ragged(text):
        raise InputError("it is a METIS file: save it as an edge list or as Matrix Market")
    lines = [line.strip() for line in text.splitlines()[:100] if not line.startswith(("#", "%"))]
    first = next(filter(None, lines), "")
    is_networkx = first.endswith("}") and networkx_lists.ROW.fullmatch(first)
    return "networkx" if is_networkx else "edgelist"


def _is_ragged(text: str) -> bool:
    rows = [line.split() for line in text.splitlines()[:-1] if not line.startswith(("#", "%"))]
    return len({len(row) for row in rows[1:] if row}) > 1
