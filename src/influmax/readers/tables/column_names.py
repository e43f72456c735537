"""The names that people give to columns."""

import re
import unicodedata
from collections.abc import Sequence

PROBABILITY_NAMES = ("p", "prob", "probability")
WEIGHT_NAMES = ("weight", "value")
AMOUNT_NAMES = (*PROBABILITY_NAMES, *WEIGHT_NAMES)
INDEX_NAMES = ("", "index", "unnamed0", "row", "no", "id", "edge", "edgeid")
MISSING_WORDS = ("", "na", "nan", "null", "none")
TOTAL = re.compile(r"(?i)(grand )?(totals?|sum):?")

# Each pair is a source and its target, the surest first.
_ENDS = """
    source/target source/destination source/dest source/sink src/dst src/dest src/tgt src/trg
    src/target from/to origin/destination sender/receiver sender/recipient send/receive
    influencer/influenced influencer/follower ego/alter parent/child nominator/nominee
    start/end
"""
_WEAK_ENDS = "u/v i/j 1/2 a/b"
_NODE_WORDS = """
    seed node vertex id label name user username person people member account handle influencer
    candidate customer author actor character contact employee student page gene protein
"""
_END_WORDS = """
    source target from to src dst friend follower followee followed following follow sender
    receiver recipient caller callee citing cited retweeter retweeted mentioned neighbor neighbour
    head tail origin destination left right first second col column quelle ziel von nach origen
    destino cible respondent participant ego alter named nominated nominator nominee nomination
    retweet mention reply screen advisor advisee
"""
# Influence runs against a row in which the first follows, names or cites the second.
_FOLLOWER_WORDS = """
    follower respondent ego nominator participant retweeter citing advisee seeker fan subscriber
    truster trustor rater interviewee
"""
_FOLLOWED_WORDS = """
    followee followed follow following named nominated nominee nomination alter retweeted retweet
    cited advisor adviser trusted trustee mentioned mention replied
"""
_TIME_WORDS = """
    t time timestamp datetime date day week month year onset terminu created epoch unixtime when
"""
NODE_WORDS = frozenset(_NODE_WORDS.split())

_HEADER_WORDS = NODE_WORDS.union(_END_WORDS.split())
_AMOUNT_WORDS = frozenset(("per", "count", "weight", "hour", "minute", "spent", "known", "total"))
_ORDINALS = ("best", "first", "second", "third", "fourth", "fifth", "sixth", "other", "another")
_FILLER = "(?:node|vertex|user|person|member|account|name|label|id|index|idx|numeric|col)*"
_AROUND = re.compile(f"{_FILLER}(.+?){_FILLER}")
_WORDS = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[^\W\d_]+|\d+")


def plain_name(name: object) -> str:
    """Return a column's name without case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", str(name)[:200]).casefold())


def words(name: str) -> list[str]:
    """Return the words of `user_id`, `UserID` or `user ids`, in the singular."""
    found = _WORDS.findall(unicodedata.normalize("NFKC", name[:200]))
    return [word.casefold().removesuffix("s") or "s" for word in found]


def has_word(name: object, wanted: str) -> bool:
    """Tell whether a column's name has one of the words in a text."""
    return not set(wanted.split()).isdisjoint(words(str(name)))


def find_ends(names: Sequence[object]) -> tuple[int, int] | None:
    """Return the columns of the source and the target, if both have a usual name.

    Names that could as well be labels (`a,b`, `u,v`, `node1,node2`) do not count here.
    """
    return _find_pair(names, _ENDS)


def find_weak_ends(names: Sequence[object]) -> tuple[int, int] | None:
    """Return the columns with names like `node1,node2`, in a row known to be a header."""
    return _find_pair(names, _WEAK_ENDS)


def _find_pair(names: Sequence[object], pairs: str) -> tuple[int, int] | None:
    plain = [plain_name(name) for name in names[:200]]
    cores = [match[1] if (match := _AROUND.fullmatch(name)) else "" for name in plain]
    for spelled in (plain, cores):
        for source, target in (pair.split("/") for pair in pairs.split()):
            if source in spelled and target in spelled:
                return spelled.index(source), spelled.index(target)
    return None


def points_back(source: object, target: object) -> bool:
    """Tell whether two columns' names say that the first follows or names the second."""
    is_other_way = has_word(source, _FOLLOWED_WORDS) or has_word(target, _FOLLOWER_WORDS)
    is_this_way = has_word(source, _FOLLOWER_WORDS) or has_word(target, _FOLLOWED_WORDS)
    return is_this_way and not is_other_way


def find_tie_columns(names: Sequence[object]) -> tuple[int, int] | None:
    """Return the columns that a header gives to the two ends of a tie, if it plainly does."""
    first, second = [*names, "", ""][:2]
    if has_word(first, _FOLLOWER_WORDS) and has_word(second, f"friend {_FOLLOWED_WORDS}"):
        return 0, 1
    ends = find_ends(names)
    return None if ends is None or plain_name(names[ends[0]]) == "start" else ends


def is_time_name(name: object) -> bool:
    """Tell whether a column's name is that of a time, as `t`, `start_time` or `Created at` is."""
    found = words(str(name))
    telling = found[-1:] if NODE_WORDS.intersection(found) else found
    return bool(set(telling).intersection(_TIME_WORDS.split())) and _AMOUNT_WORDS.isdisjoint(found)


def stem(name: str) -> str:
    """Return a column's name without its place in a series: `Friend 2` and `Third friend` agree."""
    found = words(re.sub(r"(?i)(?<=[0-9])(st|nd|rd|th)\b", "", name[:200]))
    numbers = [place for place, word in enumerate(found) if word.isdecimal()]
    if numbers:
        del found[numbers[-1]]
    elif len(found) > 1 and len(found[-1]) == 1:
        del found[-1]
    return " ".join(word for word in found if word not in _ORDINALS)


def is_heading(name: str) -> bool:
    """Tell whether a cell is made of words that head columns, as `friend_id` or `Node 1` is."""
    found = [word for word in words(name) if word not in ("1", "2", "a", "b")]
    return bool(found) and _HEADER_WORDS.issuperset(found)
