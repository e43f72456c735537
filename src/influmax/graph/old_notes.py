"""The notes of graphs that were stored or pickled before notes were data: text, with flags in it.

This is the one place that reads a note's words, and they are words that no longer change.
"""

import re
import shlex
from typing import Any

from influmax.notes import Advice, Kind, Note

# Flags that did not end their clause, so that each clause can then be taken off the end.
_REWORDED = {
    r"^--reverse changes": "reversing changes",
    r"^--duplicates changes": "a rule for duplicates changes",
    r"^--probability takes": "the new probability takes",
    r", so --reverse turns it back$": ", and is now turned back",
    r"^if each row is a respondent": r"it may be a survey; \g<0>",
    r"--source and --target choose others$": "to choose others, give --source and --target",
    r"; (--(?:node-)?sheet) chooses another(, and .* ties too)?": r"\2; to choose another, give \1",
    r", and (--node-sheet .*) adds that table of nodes$": r"; for its table of nodes, add \1",
}
_FLAG = r"""--([a-z-]+)(?: ((?:'[^']*'|"[^"]*")+|(?!--|and )[^\s'"]+))?"""
_LAST_CLAUSE = re.compile(rf"(.*)(?:[;:]|, and) (.+?) ((?:{_FLAG}(?: and | |$))+)", re.DOTALL)
_LONGEST_NOTE = 2000


def note_from_text(text: str) -> Note:
    """Return the note that an old text stands for.

    >>> note_from_text("warning: line 1 was read as an edge; if it is a header, add --header")
    'warning: line 1 was read as an edge; if it is a header, add header=True'
    """
    words, advice = text.removeprefix("warning: "), list[Advice]()
    is_warning = words != text
    if len(words) <= _LONGEST_NOTE:
        for pattern, new in _REWORDED.items():
            words = re.sub(pattern, new, words)
        while clause := _LAST_CLAUSE.fullmatch(words):
            words, options = clause[1], dict(map(_option, re.findall(_FLAG, clause[3])))
            advice.insert(0, Advice(clause[2], options))
    named = {name for each in advice for name in each.options}
    kind = Kind.UNUSED_COLUMN if words.endswith(" left unused") else Kind.READING
    if named & {"undirected", "reverse"}:
        kind = Kind.MAYBE_UNDIRECTED if "undirected" in named else Kind.MAYBE_REVERSED
    return Note(kind, words, *advice, warning=is_warning)


def _option(flag: tuple[str, str]) -> tuple[str, Any]:
    name, value = flag[0].removeprefix("no-").replace("-", "_"), "".join(shlex.split(flag[1]))
    if name in ("undirected", "directed", "reverse", "header"):
        return name, not flag[0].startswith("no-")
    return name, ... if value in ("", "NAME") else value
