"""Every option, declared once.

A field of a record below is a keyword in Python and, with dashes, a flag. The flags, their help,
the docstrings, the manual's list and the line that repeats a run are all derived from these
declarations. In a help text, `{name}` stands for that option, spelt as the reader would give it.

Nothing here imports NumPy, so that `--help` is answered at once.
"""

from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, ClassVar, NamedTuple, Self, dataclass_transform

from influmax.errors import bad_option
from influmax.models.catalog import DEFAULT_MODEL, MODELS

READING, PROBLEM, EFFORT, OUTPUT = "Reading the graph", "The problem", "The effort", "Output"


class Value(NamedTuple):
    """What an option takes: its `name` in the help of a flag, and its type in a docstring.

    A flag's text is read as `flag_type`, which is None if there is no flag, and then passed to
    `convert`. `is_input` says that it may name a file to read.
    """

    name: str
    python_type: str
    flag_type: Any = str
    convert: Callable[[Any], Any] = lambda value: value
    is_input: bool = False


class Option(NamedTuple):
    """`in_python` is further help for Python alone. `default` is MISSING if it must be given."""

    name: str
    value: Value
    help: str
    panel: str
    default: Any
    in_python: str = ""
    short_flag: str = ""


@dataclass_transform(frozen_default=True, kw_only_default=True)
class Record:
    """A subclass that names its `panel` of the help is made a frozen dataclass of options."""

    panel: ClassVar[str]

    def __init_subclass__(cls, panel: str | None = None) -> None:
        if panel:
            cls.panel = panel
            dataclass(frozen=True, kw_only=True)(cls)

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        """Return the record of those keywords that are its own."""
        own = fields(cls)  # type: ignore[arg-type]
        return cls(**{each.name: given[each.name] for each in own if each.name in given})


def declare(
    value: Value, text: str, default: Any = None, *, panel: str | None = None, **more: str
) -> Any:
    """Declare a field as an option. `panel` is for one that stands apart from its record's."""
    return field(default=default, metadata={"value": value, "help": text, "panel": panel, **more})


def switch(text: str, **more: str) -> Any:
    return declare(SWITCH, text, False, **more)


def declared(*records: Any, only: str = "", without: str = "") -> dict[str, Option]:
    """Return the options of records by name: all, or `only` some, or all `without` some."""
    options = {}
    for record in records:
        for each in fields(record):
            if each.name in (only.split() or [each.name]) and each.name not in without.split():
                facts = {**each.metadata, "panel": each.metadata["panel"] or record.panel}
                options[each.name] = Option(each.name, default=each.default, **facts)
    return options


def _number_or_name(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _count_or_share(text: str) -> int | str:
    """A share stays text until the graph has been read."""
    try:
        return text if text.rstrip().endswith("%") else int(text)
    except ValueError:
        raise bad_option("k", f"takes whole numbers or shares such as 5%, not {text!r}") from None


def _counts(text: str) -> int | str | list[int | str]:
    counts = list(map(_count_or_share, text.split(",")))
    return counts if len(counts) > 1 else counts[0]


SWITCH = Value(" ", "bool", bool)
COUNT = Value("N", "int", int)
SHARE = Value("SHARE", "float", float)
NAME = Value("NAME", "str")
COLUMN = Value("COLUMN", "str or int")
SHEET = Value("SHEET", "str or int")
NODE_LIST = Value("FILE|COLUMN", "list, path or column", is_input=True)
NODE_NUMBERS = NODE_LIST._replace(python_type="mapping, frame, array, path or column")
NODE_TEXTS = NODE_LIST._replace(python_type="mapping, frame, path or column")


class Reading(Record, panel=READING):
    """How an input becomes a graph."""

    reverse: bool = switch(
        "Turn each arc round. Use it when a row `u v` means that u follows, trusts or cites v: "
        "influence then flows from v to u."
    )
    undirected: bool = switch("Let influence flow both ways along each edge.")
    directed: bool = switch("Say that arcs are one-way, so as not to be warned.")
    probability: Any = declare(
        Value("P", "str, float or array"),
        "The chance that an arc passes influence on: a number, a column's name, `given` (the third "
        "column), `trivalency` or `weighted-cascade` (`wc`, 1 / in-degree). Default: a column "
        "named p, prob or probability, and otherwise `wc`.",
        in_python="An array has a number for each row.",
    )
    weight: str | int | None = declare(
        COLUMN,
        "Each row's strength or count, or `repeats` for the number of rows. An arc's chance is its "
        "share of the weight into its target, or with a constant {probability} P it is "
        "1 - (1 - P)^weight.",
    )
    where: Any = declare(
        Value("TEST", "str or list of str", list[str]),
        "Keep only rows such as `'sign>0'` or `relation=advice`. Several must all hold.",
    )
    source: str | int | None = declare(
        COLUMN, "Where arcs start, by name or position from 1. In a survey, also `First+Last`."
    )
    target: str | int | None = declare(
        COLUMN, "Where arcs end. In a survey or a roster, a pattern such as `'friend*'`."
    )
    split: str | None = declare(Value("MARK", "str"), "What parts several nodes in one cell.")
    within: str | int | None = declare(
        COLUMN, "Ids start again for each value of this column. Labels become `70/1`."
    )
    tie: Any = declare(
        Value("ANSWER", "str, number or list", list[str]),
        "The answers of a roster that are ties, or a test like `'>=3'`. Default: 1, yes or true.",
    )
    duplicates: str | None = declare(
        Value("RULE", "str"), "For repeated arcs whose probabilities differ: `max`, `independent`."
    )
    nodes: Any = declare(
        Value("N|FILE", "int, list or path", is_input=True),
        "A count or a list of nodes, to add those with no arcs.",
    )
    format: str | None = declare(
        NAME, "The format, if it is not recognised: `csv`, `survey`, `roster`, `affiliation`..."
    )
    header: bool | None = declare(SWITCH, "Whether the first row is a header or a size line.")
    separator: str | None = declare(
        Value("MARK", "str"), "Between columns: one character, `tab` or `space`."
    )
    encoding: str | None = declare(NAME, "The code page of a file that is not Unicode.")
    sheet: str | int | None = declare(SHEET, "A workbook's sheet, by name or position from 1.")
    node_label: str | None = declare(NAME, "The node attribute that holds the labels, or `id`.")
    node_table: Any = declare(
        Value("FILE", "path or frame", is_input=True),
        "A table with a row for each node, ties or none. Other options may then name its columns. "
        "Default: the graph's own node attributes.",
    )
    node_sheet: str | int | None = declare(
        SHEET, "The node table's sheet: in the workbook {node_table}, or else in the graph's own."
    )


class Spreading(Record, panel=PROBLEM):
    """What spread means."""

    model: str = declare(
        Value("|".join(MODELS), "str"),
        f"The {' or the '.join(MODELS.values()).replace('_', ' ')}.",
        DEFAULT_MODEL,
    )
    normalize: bool = switch("Under `lt`, scale down the weights into a node that sum to over 1.")
    fixed: Any = declare(
        NODE_LIST,
        "Nodes that are active anyway, on top of the seeds. Of a plan's workbook with its Attended "
        "column filled in, these are those who came, and the others are not chosen again.",
    )
    blocked: Any = declare(
        NODE_LIST,
        "Nodes that are never activated and pass nothing on, such as the immune. Other arcs keep "
        "their probabilities.",
    )
    values: Any = declare(
        NODE_NUMBERS,
        "Each node's worth, or a plain list of the target audience. Spread is then in those units.",
        in_python="An array holds floats in the order of `graph.labels`.",
    )
    steps: int | None = declare(COUNT, "Count only those who are reached within so many rounds.")
    costs: Any = declare(NODE_NUMBERS, "Each node's price as a seed.")
    attendance: Any = declare(
        Value("P|FILE|COLUMN", f"float, {NODE_NUMBERS.python_type}", is_input=True),
        "The chance that a seed takes part: one for all, or each its own (1 if it has none). A "
        "seed that stays away can still be won over. Fixed nodes always take part.",
    )
    names: Any = declare(NODE_TEXTS, "What to show beside each label.")


class Planning(Record, panel=PROBLEM):
    """The parts into which a spread is broken down."""

    groups: Any = declare(
        NODE_TEXTS,
        "Each node's group, to show the spread in each; at most 50 groups. `gender,grade` crosses "
        "two columns. Blank cells form a group that fairness leaves out.",
        in_python="A mapping may also go from groups to lists of their members.",
    )
    scenarios: Any = declare(
        Value("P,...", "list"),
        "Up to 10 other values of {probability}, such as `wc,0.05,0.1`, to show how the seeds do "
        "under each, beside seeds chosen for it.",
        in_python="A scenario may also be a graph with the same nodes.",
    )


class Limits(Record, panel=PROBLEM):
    """Who may be chosen."""

    budget: float | None = declare(
        Value("AMOUNT", "float", float), "The most that the seeds may cost. Needs {costs}."
    )
    candidates: Any = declare(NODE_LIST, "The only nodes that may be chosen.")
    exclude: Any = declare(NODE_LIST, "Nodes that may not be chosen.")
    ask_again: bool = switch("Allow those who stayed away, by the workbook given as {fixed}.")


class Proof(Record, panel=EFFORT):
    """How much to prove."""

    ratio: float | None = declare(
        SHARE, "Go on until this share of the optimum is proved, such as 0.98."
    )
    epsilon: float | None = declare(
        Value("E", "float", float),
        "A quick run: stop once 1 - 1/e - E is proved, or half that under a budget. With neither "
        "this nor {ratio}, a run goes on toward 0.95 within an allowance of work.",
    )
    delta: float | None = declare(
        Value("D", "float", float),
        "The chance that the proof is wrong. Default: min(1/nodes, 0.01).",
    )


class Resources(Record, panel=EFFORT):
    """Where a run works, and for how long."""

    time_limit: float | None = declare(
        Value("SECONDS", "float", float), "Stop by then, and give the result so far."
    )
    max_memory: int | str | None = declare(
        Value("SIZE", "int or str"),
        "Keep within this size, such as 4G, or stop. Default: most of what is free.",
    )
    threads: int | None = declare(COUNT, "Default: all cores, within any CPU quota.")
    scheduler: str | None = declare(
        Value("ADDRESS", "str"), "Sample on the workers of this Dask scheduler."
    )
    client: Any = declare(
        Value("", "dask.distributed.Client", None), "A connection to use in place of {scheduler}."
    )
    rng: Any = declare(
        Value("N", "int or numpy.random.Generator", int),
        "The same number gives the same result, on any threads or workers. Default: a new one.",
    )
    progress: bool = declare(Value("", "bool", None), "Show progress on standard error.", False)


@dataclass(frozen=True)
class Options:
    """The options that tasks share, as they travel inside the package."""

    reading: Reading
    spreading: Spreading
    planning: Planning
    limits: Limits
    proof: Proof
    resources: Resources

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        """Sort keywords into their records. The others are some task's own, and are left out."""
        return cls(*(record.of(given) for record in cls.__annotations__.values()))


# The records that follow declare what belongs to one task, or to a few.


class _Choosing(Record, panel=PROBLEM):
    k: int | str | None = declare(
        Value("N", "int or str", convert=_count_or_share),
        "How many seeds to choose, or a share of the nodes such as `5%`; with {budget} or {reach}, "
        "the most.",
    )
    reach: float | None = declare(
        Value("SPREAD", "float", float),
        "In place of {k}: as few seeds, or as cheap, as are proved to have this spread.",
    )
    objective: str = declare(
        NAME,
        "What to maximize and to prove: `total`, the spread; `fair`, the least share of any of the "
        "{groups}; or `robust`, the least share of the best spread in any of the {scenarios}.",
        "total",
    )
    reserves: int | None = declare(
        COUNT,
        "Also name so many further seeds: those that add the most to the total spread, or in a "
        "fair plan to each group in turn.",
    )
    algorithm: str = declare(
        NAME,
        "Our engine, a baseline or one of the paper's. An unknown name lists them.",
        "phased",
        panel=EFFORT,
    )
    scale: float | str | None = declare(
        Value("FACTOR", 'float or "auto"', convert=_number_or_name),
        "For the paper's algorithms: a factor on its constants, or `auto`.",
        panel=EFFORT,
    )
    precision: float | None = declare(
        SHARE,
        "The spread's 95% interval is within this share of the mean. Default: about 0.02.",
        panel=EFFORT,
    )


class _Scoring(Record, panel=OUTPUT):
    seeds: Any = declare(
        NODE_LIST,
        "The seeds: their labels, a saved result, or a column that says yes for them.",
        MISSING,
        panel=PROBLEM,
    )
    precision: float | None = declare(
        SHARE,
        "The 95% interval is within this share of the mean, however long that takes. Default: "
        "0.01, within an allowance of work.",
        panel=EFFORT,
    )
    runs: int | None = declare(
        COUNT,
        "In place of {precision}: simulate exactly so many cascades, and give their mean with the "
        "usual standard error, as papers do. A rare large cascade can hide from that.",
        panel=EFFORT,
    )
    curve: bool = switch("Also give the spread of the first 1, 2, ... seeds.")
    outcomes: bool = switch(
        "Also give the percentiles of single cascades, and the mean spread after each round."
    )
    per_node: bool = declare(
        Value("FILE.csv", "bool"),
        "Also give each node's chance of being reached, to within {precision}.",
        False,
    )


class _Comparing(Record, panel=PROBLEM):
    k: Any = declare(
        Value("N,...", "int, str or list", convert=_counts),
        "How many seeds each method gets, or with {budget} the most: a number, a share such as "
        "`5%`, or several. Default: as many as the longest of {seeds}.",
    )
    algorithms: Any = declare(
        Value("NAME,...", "list or mapping", list[str], ",".join),
        "The methods beside ours. Default: `degree`, `degree-discount`, `pagerank`, `random`. "
        "Others are `k-core`, `voterank`, `betweenness`, `closeness`, `eigenvector` and any "
        "algorithm of `maximize`.",
        in_python="A method may also be a function `f(graph, k)` that returns k labels. It gets "
        "your NetworkX, igraph or rustworkx graph if you gave one, and otherwise the `Graph`. A "
        "mapping names the methods.",
    )
    seeds: Any = declare(
        Value("FILE|COLUMN", "list, path or mapping", list[str], lambda x: {s: s for s in x}, True),
        "Seeds of your own: one set, or several. Only the first that fit k or the budget count.",
        in_python="A mapping names the sets. A set may also be scores, as a mapping from labels to "
        "numbers: the highest come first.",
    )
    precision: float | None = declare(
        SHARE,
        "Our 95% interval is within this share of the mean, and others about as narrow. "
        "Default: 0.01, with an allowance of work for each of the others.",
        panel=EFFORT,
    )


class _Ranking(Record, panel=EFFORT):
    precision: float | None = declare(
        SHARE,
        "Nine in ten 95% intervals are within this share of their spreads, however long that "
        "takes. Default: 0.01, within an allowance of work.",
    )


class _Blocking(Record, panel=PROBLEM):
    k: int | str = declare(
        Value("N", "int or str", convert=_count_or_share),
        "How many nodes to block, or a share of all such as `5%`.",
        MISSING,
    )
    sources: Any = declare(
        NODE_LIST, "Where the rumour or the infection starts. Default: at one node at random."
    )


class Logging(Record, panel="Reading the log"):
    """How an input becomes a log of actions."""

    log: Any = declare(
        Value("FILE", "path or frame", is_input=True),
        "Who did what when: a table with a row for each action, a file with a cascade in each "
        "line, or `example:reposts`.",
        MISSING,
    )
    item: str | int | None = declare(COLUMN, "What was acted on, by name or position from 1.")
    node: str | int | None = declare(COLUMN, "Who acted.")
    time: str | int | None = declare(COLUMN, "When: dates, epoch times or any rising numbers.")
    parent: str | int | None = declare(
        COLUMN, "Whom an action came from, or blank. The network may then be left out."
    )
    day_first: bool | None = declare(SWITCH, "Whether 01/02/2024 is the first of February.")
    log_sheet: str | int | None = declare(SHEET, "The log's sheet in its workbook.")
    log_encoding: str | None = declare(NAME, "The code page of a log that is not Unicode.")


class _Learning(Record, panel=PROBLEM):
    model: str = declare(NAME, "Only the independent cascade can be learnt.", DEFAULT_MODEL)


class _InPython(Record, panel=PROBLEM):
    count: int = declare(COUNT, "How many sets to draw.", MISSING)
    least_spread: float | None = declare(
        Value("", "float"),
        "The least spread for which {precision} must hold; time and memory grow as its inverse. "
        "Default: half the spread of the 50 nodes with the most arcs out.",
    )
    title: str | None = declare(NAME, "The page's heading, under which stands today's date.")
    command: str | None = declare(
        NAME, "What the page shows as the way to repeat the run. Default: the call in Python."
    )


class _Reproducing(Record, panel=EFFORT):
    experiment: Any = declare(
        Value("NAME", "", list[str]),
        "Run only `family`, `cycles`, `cost` or `decoys`. May be repeated.",
    )
    quick: bool = switch("Use small instances.")
    plot: str | None = declare(
        Value("FILE", ""), "Save the plots as .png, .svg or .pdf.", panel=OUTPUT
    )


class _Serving(Record, panel="The app"):
    port: int | None = declare(COUNT, "The port on 127.0.0.1. Default: any that is free.")
    no_browser: bool = switch("Only print the address, and open no browser.")


class Output(Record, panel=OUTPUT):
    """The flags that say where a command's result goes. Python has no such keywords."""

    json: bool = switch("Print the whole result as JSON.")
    output: str | None = declare(
        Value("FILE", ""), "Save the result, in the format that the name ends in.", short_flag="-o"
    )
    report: str | None = declare(
        Value("FILE.html", ""), "Write a page for readers who are no specialists."
    )
    title: str | None = declare(Value("TEXT", ""), "The heading of that page.")
    quiet: bool = switch("Print no notes and no progress, only errors.", short_flag="-q")


_READS = declared(Reading) | declared(Resources, only="max_memory")
_SPREADS = declared(Spreading, Reading, Resources)
_PROVES = declared(Spreading, Limits, Reading, Proof, Resources)
_SEEDS = declared(_Scoring, only="seeds")
_PLANS = _PROVES | declared(Planning)

TASKS = {
    "maximize": declared(_Choosing) | _PLANS,
    "evaluate": declared(_Scoring) | _SPREADS | declared(Planning),
    "simulate": _SEEDS | _SPREADS,
    "certify": _SEEDS | _PROVES,
    "compare": declared(_Comparing) | declared(_Choosing, only="scale") | _PLANS,
    "block": declared(_Blocking)
    | declared(Spreading, Limits, without="fixed costs attendance budget ask_again")
    | declared(Reading, Proof, Resources, without="epsilon scheduler client"),
    "rank": declared(_Ranking)
    | declared(Spreading, Reading, Resources, without="fixed costs attendance"),
    "learn": declared(Logging, _Learning, Reading, Resources, without="scheduler client"),
    "Evaluator": declared(_Scoring, _InPython, only="precision least_spread") | _SPREADS,
    "rr_sets": declared(_InPython, only="count") | _SPREADS,
    "write_report": declared(_InPython, only="title command") | _PLANS,
    "read_graph": _READS,
    "info": _READS,
    "convert": _READS,
    "app": declared(_Serving),
    "reproduce": declared(_Reproducing) | declared(Resources, only="rng"),
}
"""The options of each public function and of each command, which share their names."""
