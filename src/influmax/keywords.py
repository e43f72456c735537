"""The keywords that public functions share: each described once, and named in messages."""

import functools
import inspect
import re
import shlex
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any, ParamSpec, TypeAlias, TypeVar

from influmax.errors import InputError
from influmax.notes import SPELLING, as_flag

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")

Keywords: TypeAlias = Mapping[str, Any]


def _entries(section: str) -> dict[str, str]:
    return {found[1]: found[0] for found in re.finditer(r"^(\w+) : .*(\n +.*)+", section, re.M)}


READING = _entries("""
undirected : bool, default False
    Make each edge two arcs.
directed : bool, default False
    Say that arcs are one-way, which silences the warning that they may not be.
reverse : bool, default False
    Turn each arc round, as a file of "u follows v" needs.
probability : str, float or array, optional
    "weighted-cascade" or "wc" (1 / in-degree), "trivalency", a number, a column's or attribute's
    name, "given" (the third column), or an array with a number for each row. By default a column
    named p, prob or probability, and otherwise weighted cascade.
weight : str or int, optional
    The column of each row's strength or count, or "repeats" for the number of rows. An arc's
    probability is then its share of the weight into its target, or with a constant `probability`
    1 − (1 − probability)^weight.
where : str or list of str, optional
    Keep only the rows that meet each condition, such as "relation=advice" or "sign>0".
format : str, optional
    The file's format, if its content and name do not tell.
source : str or int, optional
    The column where arcs start, by name or by position from 1.
target : str or int, optional
    The column where arcs end.
duplicates : {"max", "independent"}, optional
    How to merge repeated arcs that disagree in probability.
nodes : int, list or path, optional
    A count, a list of labels or a file of them, so that isolated nodes exist.
header : bool, optional
    Whether the first row is a header or a size line, and not an edge.
separator : str, optional
    What parts the columns: one character, "tab" or "space".
encoding : str, optional
    The code page of a text file that is not Unicode.
sheet : str or int, optional
    A workbook's sheet, by name or by position from 1.
node_label : str, optional
    The node attribute that gives the labels, or "id".
node_table : path or frame, optional
    A table with a row for each node, whose columns other keywords may name. Its rows are nodes
    even if they have no ties. By default, the graph's own node attributes.
node_sheet : str or int, optional
    The sheet of that table: in the workbook `node_table`, or else in the graph's own.
""")

SPREADING = _entries("""
model : {"ic", "lt"}
    The independent cascade, which is the default, or the linear threshold.
normalize : bool, default False
    Under "lt", scale down the weights into a node that sum to over 1.
fixed : list, path or column, optional
    Nodes that are active anyway. They come on top of the seeds.
values : mapping, frame, array, list, path or column, optional
    Each node's worth, or a list of the target audience. Spread is then in those units. An array
    holds floats in the order of `graph.labels`.
steps : int, optional
    Count only activations within this many rounds.
costs : mapping, frame, array, path or column, optional
    Each node's price as a seed.
attendance : float, mapping, frame, array, path or column, optional
    The chance that a seed takes part: one number, or one for each node (1 if it has none). A seed
    that stays away can still be won over. Fixed nodes always take part.
names : mapping, frame, path or column, optional
    What to show beside each label.
rng : int or numpy.random.Generator, optional
    The random seed. The same number gives the same result, on any threads or workers.
threads : int, optional
    By default, all cores, within any CPU quota.
scheduler : str, optional
    The address of a Dask scheduler, on whose workers to sample.
client : dask.distributed.Client, optional
    A connection to use in place of `scheduler`.
time_limit : float, optional
    Seconds after which to stop, and give the result so far.
max_memory : int or str, optional
    Bytes, or text such as "4G", at which to stop likewise. By default, most of what is free.
progress : bool, default False
    Show a progress bar on standard error.
""")

PROVING = _entries("""
candidates : list, path or column, optional
    The only nodes that may be seeds.
exclude : list, path or column, optional
    Nodes that may not be seeds.
budget : float, optional
    The most that the seeds may cost. It needs `costs`.
ratio : float, optional
    Go on until this share of the optimum is proved, such as 0.98.
epsilon : float, optional
    Without `ratio`, make a quick run: stop once 1 − 1/e − epsilon is proved, or half that under a
    budget. With neither, that much is proved for 0.1, and the run then goes on toward 0.95
    within an allowance of work.
delta : float, optional
    The chance that the certificate is false. Default min(1/n, 0.01).
""")

PLANNING = _entries("""
groups : mapping, frame, path or column, optional
    Each node's group, or a mapping from groups to lists of their members; at most 50 groups. The
    result then has the spread in each.
scenarios : list, optional
    Up to 10 other values of `probability`, or graphs with the same nodes. The result then has the
    spread under each, beside that of seeds chosen for it.
""")

SHARED = READING | SPREADING | PROVING | PLANNING

_SWITCHES = {name: f"{name}=True" for name in ("undirected", "directed", "reverse", "header")}
_SWITCHES["no_header"] = "header=False"
# The words that follow a flag in our sentences, and so are not its value.
_PROSE = "adds|and|applies|changes|choose|chooses|comes|does|is|must|names|needs|or|takes|to|with"
_VALUE = rf"""(?:'[^']*'|"[^"]*")+|(?!(?:{_PROSE})(?!\w))[\w@%+=./-]+"""
_FLAG = re.compile(
    rf"""(?<![^\s(])(?:'[^']*'|--({"|".join(_SWITCHES).replace("_", "-")})\b"""
    rf"""|--([a-z]+(?:-[a-z]+)?)\b(?: ({_VALUE}))?)"""
)


def flag_text(flag: str, value: object) -> str:
    """Return a flag with its value, as it is typed in a shell.

    >>> flag_text("--weight", "Strength"), flag_text("--where", "sign>0")
    ('--weight Strength', "--where 'sign>0'")
    """
    text = str(value)
    if not text.isprintable() or len(text) > 200:
        return f"{flag} NAME"
    return f"{flag} {shlex.quote(text) if not re.fullmatch(_PROSE, text) else repr(text)}"


def for_caller(message: str) -> str:
    """Return a message with its flags spelled as the caller would give them.

    >>> for_caller("add --reverse and --where 'sign>0', or choose with --source")
    "add reverse=True and where='sign>0', or choose with source="
    """
    return message if SPELLING.get() is as_flag else _FLAG.sub(_as_keyword, message)


def _as_keyword(found: re.Match[str]) -> str:
    name, value = (found[1] or found[2] or "").replace("-", "_"), found[3] or ""
    if name in _SWITCHES:
        return _SWITCHES[name]
    if name not in SHARED and name != "seeds":
        return found[0]
    is_literal = not value or re.fullmatch(r"[0-9.]+", value)
    text = "".join(part[1:-1] for part in re.findall(r"""'[^']*'|"[^"]*\"""", value)) or value
    return f"{name}={value if is_literal else repr(text)}"


@contextmanager
def errors_for_caller() -> Iterator[None]:
    """Pass the message of an InputError through `for_caller`. This is also a decorator."""
    try:
        yield
    except InputError as error:
        error.args = (for_caller(str(error)),)
        raise


def only(group: Keywords, given: Keywords) -> dict[str, Any]:
    return {name: value for name, value in given.items() if name in group}


def with_shared_entries(docstring: str, parameters: Iterable[str]) -> str:
    entries = "\n".join(SHARED[name] for name in parameters if name in SHARED)
    return docstring.replace("{shared}", entries)


def shares_keywords(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
    """Describe the shared keywords where the docstring says `{shared}`; correct a misspelt one."""
    known = inspect.signature(function).parameters
    title = function.__qualname__.removesuffix(".__init__")

    @functools.wraps(function)
    def checked(*arguments: _Parameters.args, **given: _Parameters.kwargs) -> _Result:
        for name in given.keys() - known.keys():
            near = get_close_matches("rng" if "seed" in name else name, known, 1)
            hint = f"; did you mean {near[0]!r}?" if near else ""
            raise TypeError(f"{title}() got an unexpected keyword argument {name!r}{hint}")
        return function(*arguments, **given)

    checked.__doc__ = with_shared_entries(inspect.getdoc(function) or "", known)
    return checked
