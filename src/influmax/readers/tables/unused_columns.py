"""The columns of edges that no option uses: what they hold, and what to say about them."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from influmax.errors import listed, shown
from influmax.kernels.arrays import Floats
from influmax.notes import Advice, Kind, Note, advise
from influmax.readers.cells import is_blank, parse_number, yes_or_no
from influmax.readers.options import Parsing
from influmax.readers.tables.column_names import WEIGHT_NAMES, is_time_name, plain_name, words

MAX_PROFILED = 30

_MOST_DOUBTS = 3
_FEW_VALUES = 24
_UNIX_TIME = 1e8
_COMMON_ZEROS = 0.05
_STRENGTH_WORDS = """
    strength count frequency freq tie sign rating score closeness trust intensity vote
"""
_RELATION_WORDS = """
    relation relationship rel type kind layer tie network interaction sign question wave mode
"""
_STRENGTHS = frozenset((*WEIGHT_NAMES, *_STRENGTH_WORDS.split()))
_RELATIONS = frozenset(_RELATION_WORDS.split())
_GOOD_SIGNS = ("+", "positive", "pos", "like", "likes", "friend", "trust")


class Profile:
    """A summary of a whole column, since a file sorted by it shows one value in its first rows.

    `title` is the column's name, or its position from 1 if it has none. `first_cells` tell
    whether a column without a name is one of times.
    """

    def __init__(self, title: str | int, first_cells: Sequence[str]) -> None:
        self.title = title
        self.is_time = is_time_name(title) or plain_name(title) in ("start", "end")
        if isinstance(title, int):
            numbers = [parse_number(cell) or 0 for cell in first_cells]
            self.is_time = title == 1 or (
                numbers == sorted(numbers) and len(set(numbers)) > _FEW_VALUES
            )
        self.texts: Counter[str] = Counter()
        self.numbers: set[float] = set()
        self.low, self.high = np.inf, -np.inf
        self.n_numbers = self.n_zeros = self.n_blanks = 0

    @property
    def is_free_text(self) -> bool:
        """Whether it has so many texts that further cells can change nothing."""
        return len(self.texts) > _FEW_VALUES

    def add_cells(self, counts: Mapping[str, int]) -> None:
        numbers: dict[str, float] = {}
        for text, count in counts.items():
            if self.is_free_text:
                return
            if (number := parse_number(text)) is not None:
                numbers[text] = number
            elif is_blank(text):
                self.n_blanks += count
            else:
                self.texts[text] += count
        self.add_numbers(np.repeat(list(numbers.values()), [counts[x] for x in numbers] or 0))

    def add_numbers(self, values: Floats) -> None:
        """Add numbers, among which NaN is a blank."""
        known = values[~np.isnan(values)]
        self.n_blanks += len(values) - len(known)
        if len(known):
            self.low, self.high = min(self.low, known.min()), max(self.high, known.max())
            self.n_numbers += len(known)
            self.n_zeros += int(np.count_nonzero(known == 0))
            if len(self.numbers) <= _FEW_VALUES:
                self.numbers.update(np.unique(known)[: _FEW_VALUES + 1].tolist())

    @property
    def is_amount(self) -> bool:
        """Whether it holds numbers that are neither times nor ids."""
        is_other = self.is_time or "id" in words(str(self.title))
        return bool(self.n_numbers) and not self.texts and self.low < _UNIX_TIME and not is_other


def is_strength(name: object) -> bool:
    return not _STRENGTHS.isdisjoint(words(str(name)))


def note_unused(profiles: Sequence[Profile], noun: str, options: Parsing) -> None:
    """Warn of each unused column that may tell ties from other rows, and name the rest."""
    amounts = [x for x in profiles if x.is_amount]
    weighty = [x for x in amounts if is_strength(x.title)]
    if not weighty and options.weight is None and options.probability_column is None:
        weighty = amounts[:1]
    doubts = ((x, _doubt(x, x in weighty, len(profiles) == 1)) for x in profiles)
    for profile, (fault, condition) in [(x, doubt) for x, doubt in doubts if doubt][:_MOST_DOUBTS]:
        words = f"{noun} {shown(profile.title)} {fault}, yet every row was read as a tie"
        options.warn(words, advise("to keep only some, add", where=f"{profile.title}{condition}"))
    if profiles and not options.has_probability:
        titles = [x.title for x in profiles]
        advice = list(filter(None, map(_use, (*weighty, *amounts))))[:1]
        unused = f"{noun}{'s' * (len(titles) > 1)} {listed(titles)} left unused"
        options.note(unused, *advice, kind=Kind.UNUSED_COLUMN)


def for_repeated_arcs(note: Note) -> Note:
    """Return a note whose advice works where arcs repeat: their probabilities may then differ."""
    advice = (
        Advice(x.words, {**x.options, "duplicates": "max"}) if x.options.get("probability") else x
        for x in note.advice
    )
    return Note(note.kind, note.words, *advice, warning=note.warning)


def _doubt(profile: Profile, is_weighty: bool, is_alone: bool) -> tuple[str, str] | None:
    """Return what speaks against taking every row, and the condition that would select."""
    heading = set(words(str(profile.title)))
    if profile.is_amount and (profile.high > 0 or (is_weighty and profile.low < 0)):
        if is_weighty and profile.low < 0:
            return "has negative values", ">0"
        is_scale = len(profile.numbers) <= _FEW_VALUES
        are_zeros_meant = is_scale or profile.n_zeros >= _COMMON_ZEROS * profile.n_numbers
        if profile.numbers == {0, 1} or (is_weighty and profile.n_zeros and are_zeros_meant):
            return f"is 0 in {profile.n_zeros:,} of the rows", ">0"
        if profile.numbers == {1} and profile.n_blanks:
            return f"is blank in {profile.n_blanks:,} of the rows", ">0"
        is_coded = heading & (_RELATIONS - _STRENGTHS) and not heading & (_STRENGTHS - {"tie"})
        if is_coded and is_scale and len(profile.numbers) > 1:
            return f"has {len(profile.numbers)} kinds of tie", f"={profile.low:g}"
    kinds = [text for text, _ in profile.texts.most_common()]
    is_id = profile.texts.total() == len(kinds) and (len(kinds) > 4 or heading & {"id", "uuid"})
    if not kinds or profile.is_free_text or profile.is_time or is_id:
        return None
    answers = list(map(yes_or_no, kinds))
    if True in answers and None not in answers and (False in answers or profile.n_blanks):
        return "is not yes in every row", f"={kinds[answers.index(True)]}"
    recurs = profile.texts.total() >= 2 * len(kinds)
    if len(kinds) > 1 and not profile.n_numbers and (heading & _RELATIONS or (is_alone and recurs)):
        example = next((x for x in kinds if x.lower() in _GOOD_SIGNS), kinds[0])
        return f"has several kinds of tie ({listed(kinds)})", f"={example}"
    return None


def _use(profile: Profile) -> Advice | None:
    """Return the advice for a column that could hold probabilities or weights, as it stands."""
    if profile.n_blanks or profile.low < 0 or not profile.high or profile.numbers == {1}:
        return None
    if profile.high <= 1 and profile.numbers != {0, 1}:
        return advise("for probabilities, add", probability=profile.title)
    return advise("for strengths or counts, add", weight=profile.title)
