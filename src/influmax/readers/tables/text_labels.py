"""From the texts in a file to labels: integers if all of them are, and otherwise the texts.

Until the whole file has been seen they are held as integer codes. A natural number written plainly
is its own code. Any other text has a negative one: odd if the general reader met it, even if the
fast path did. One text may so have two codes, which `number_codes` brings together.
"""

import re
import unicodedata
from decimal import Decimal

import numpy as np

from influmax.errors import listed, shown
from influmax.graph.columns import extremes
from influmax.graph.doubts import rounding_doubts
from influmax.graph.labels import (
    LABEL_BYTES,
    Labels,
    as_integer,
    check_node_count,
    distinct_integers,
    label_array,
    renumbered,
)
from influmax.graph.workspace import workspace
from influmax.kernels.arrays import Bytes, Int64s, Nodes, frozen
from influmax.readers.options import Parsing

_NATURAL = re.compile(r"0|[1-9][0-9]{0,17}")
_WHOLE_FLOAT = re.compile(
    r"-?(?:0|[1-9][0-9]{0,14})\.0+|-?[0-9](?:\.[0-9]{1,20})?[eE]\+?[01]?[0-9]"
)


class Codes(dict[str, int]):
    """Maps a text to its code, making one up for a new text."""

    def __init__(self) -> None:
        super().__init__()
        self._texts: list[str] = []
        self._table = np.zeros(1, dtype=np.int64)
        self._arena = np.empty(0, dtype=np.uint8)
        self._bounds = np.zeros(1, dtype=np.int64)
        self._count = 0

    def __missing__(self, text: str) -> int:
        if _NATURAL.fullmatch(text):
            code = int(text)
        else:
            code = -2 * len(self._texts) - 1
            self._texts.append(text)
        self[text] = code
        return code

    def of_spans(self, block: Bytes, starts: Int64s, ends: Int64s) -> Int64s:
        """Return the code of each span of a block."""
        from influmax.kernels.fields import parse_integers

        codes = np.empty(len(starts), dtype=np.int64)
        if (is_empty := starts == ends).any():  # which the kernels do not take
            codes[is_empty] = self[""]
            codes[~is_empty] = self.of_spans(block, starts[~is_empty], ends[~is_empty])
            return codes
        parse_integers(block, starts, ends, codes)
        if codes.min(initial=0) < 0:
            texts = np.flatnonzero(codes < 0)
            starts, ends = starts[texts], ends[texts]
            self._reserve(len(texts), int((ends - starts).sum()))
            codes[texts] = -2 * self._intern(block, starts, ends) - 2
        return codes

    def scanned(self, text: str) -> int:
        """Return the code that the fast path gives to a text."""
        block = np.frombuffer(text.encode(), dtype=np.uint8)
        return int(self.of_spans(block, np.array([0]), np.array([len(block)]))[0])

    def texts(self, codes: Int64s) -> list[str]:
        """Return the text of each code."""
        workspace().reserve(2 * int(self._bounds[self._count]) + LABEL_BYTES * len(codes))
        arena = self._arena[: self._bounds[self._count]].tobytes()
        bounds = self._bounds[: self._count + 1].tolist()

        def text(code: int) -> str:
            if code >= 0:
                return str(code)
            entry = ~code >> 1
            if code & 1:
                return self._texts[entry]
            return arena[bounds[entry] : bounds[entry + 1]].decode()

        return list(map(text, codes.tolist()))

    def _intern(self, block: Bytes, starts: Int64s, ends: Int64s) -> Int64s:
        from influmax.kernels.fields import intern_spans

        entries = np.empty(len(starts), dtype=np.int64)
        self._count = intern_spans(
            block, starts, ends, entries, self._table, self._arena, self._bounds, self._count
        )
        return entries

    def _reserve(self, n_texts: int, n_bytes: int) -> None:
        check_node_count(self._count + n_texts)
        used = int(self._bounds[self._count])
        if used + n_bytes > len(self._arena):
            workspace().reserve(2 * used + n_bytes)
            self._arena = np.append(self._arena[:used], np.empty(used + n_bytes, dtype=np.uint8))
        if 2 * (self._count + n_texts) >= len(self._table):
            known = self._bounds[: self._count + 1]
            size = 1 << (2 * (self._count + n_texts)).bit_length()
            workspace().reserve(12 * size)
            self._table = np.zeros(size, dtype=np.int64)
            self._bounds = np.zeros(size // 2 + 2, dtype=np.int64)
            self._count = 0
            self._intern(frozen(self._arena), known[:-1], known[1:])  # each text lands where it is


def typed_labels(texts: list[str]) -> Labels:
    """Return integers if every text is exactly how one prints, and otherwise the texts."""
    if all(as_integer(text) is not None for text in texts):
        return label_array(list(map(int, texts)))
    return label_array(texts)


def number_texts(columns: list[list[str]], options: Parsing) -> tuple[Labels, list[Nodes]]:
    """Return the labels in node order, and each column of texts as node numbers."""
    codes = Codes()
    coded = [np.array([codes[text] for text in column], dtype=np.int64) for column in columns]
    return number_codes(codes, coded, options)


def number_codes(
    codes: Codes, columns: list[Int64s], options: Parsing
) -> tuple[Labels, list[Nodes]]:
    """Return the labels in node order, and each column of codes as node numbers."""
    workspace().stage = "numbering"
    distinct = distinct_integers(*columns)
    if not len(distinct) or distinct[0] >= 0:
        return distinct, renumbered(columns, distinct)
    texts = codes.texts(distinct)
    wholes = None
    if any(len(column) and extremes(column)[1] < 0 for column in columns):
        wholes = _whole_numbers(texts)
    example = next((text for text in texts if as_integer(text) is None), None)
    if wholes is not None and example is not None:
        options.note(f"labels such as {shown(example)} were read as whole numbers")
        options.notes.extend(rounding_doubts(texts))
        spelled = label_array(wholes)
    else:
        spelled = typed_labels(_with_one_spelling(texts, options))
        _warn_of_strays(texts, distinct, options)
    labels, nodes = _in_order(spelled)
    return labels, renumbered(columns, distinct, nodes)


def _in_order(labels: Labels) -> tuple[Labels, Nodes]:
    """`number_labels` for labels that are sure to sort, at half its cost."""
    order = np.array(sorted(range(len(labels)), key=labels.tolist().__getitem__))
    ordered = labels[order]
    is_first = np.concatenate([[True], ordered[1:] != ordered[:-1]])
    nodes = np.empty(len(labels), dtype=np.int32)
    nodes[order] = np.cumsum(is_first) - 1
    return ordered[is_first], nodes


def _whole_numbers(texts: list[str]) -> list[int] | None:
    """Read the 12.0 and 1.2e+01 that pandas and NumPy write for a column of floats."""
    wholes = []
    for text in texts:
        whole = as_integer(text)
        if whole is None:
            is_float = _WHOLE_FLOAT.fullmatch(text) and ("." in text or "+" in text)
            if not is_float or Decimal(text) % 1 or abs(Decimal(text)) >= 10**15:
                return None
            whole = int(Decimal(text))
        wholes.append(whole)
    return wholes


def _with_one_spelling(texts: list[str], options: Parsing) -> list[str]:
    """Join labels that nobody can tell apart: é as one character or two, a no-break space."""
    plain = {
        place: unicodedata.normalize("NFC", text).replace("\xa0", " ")
        for place, text in enumerate(texts)
        if not text.isascii()
    }
    odd = [place for place, text in plain.items() if text != texts[place]]
    known = set(texts) if odd else set()
    twins = [place for place in odd if plain[place] in known]
    for place in twins:
        texts[place] = plain[place]
    if twins:
        options.note(f"joined two Unicode spellings of the label {shown(texts[twins[0]])}")
    return texts


def _warn_of_strays(texts: list[str], distinct: Int64s, options: Parsing) -> None:
    """A few texts among many integers are more likely damage than names."""
    n_texts = int(np.searchsorted(distinct, 0))
    if options.within is not None:  # the ids follow their prefixes, and texts still come first
        texts = sorted(
            {x.partition("/")[2] for x in texts}, key=lambda x: as_integer(x) is not None
        )
        n_texts = sum(as_integer(text) is None for text in texts)
    if 5 * n_texts < len(texts) or n_texts <= min(3, len(texts) - n_texts):
        strays = sorted({text for text in texts[:n_texts] if as_integer(text) is None})
        if strays:
            options.warn(
                f"all labels are integers but {listed(strays, 3)}, so all are kept as text"
            )
