"""Each flag that a message suggests, followed on its file, gives the right graph."""

import re
from pathlib import Path

import pytest

import influmax as im
from tests.graph.plain import labelled_arcs

FLAG = r"""(--[a-z-]+(?: (?:(?:'[^']*'|"[^"]*")+|(?!--|and |if |instead)[\w=.+]+))?)"""
PATH = {(1, 2): 1, (2, 3): 1}
BACK = {(2, 1): 1, (3, 2): 1}
SHARES = {(1, 3): 0.75, (2, 3): 0.25}
CONTACTS = "".join(f"{140 + 20 * x} {1 + x % 2} {2 + x % 2}\n" for x in range(9))
POLISH = "from,to\n" + "Małgorzata,Paweł\nPaweł,Małgorzata\n"
RUSSIAN = "from,to\n" + "Иван Петров,Мария Соколова\nМария Соколова,Иван Петров\n"

# The file, the flags given at first, the first of the flags to follow, and the graph.
CASES = {
    "one way": ("1 2\n3 2\n", "", "--undirected", {(1, 2): 0.5, (3, 2): 0.5, (2, 1): 1, (2, 3): 1}),
    "truly one way": ("1 2\n2 3\n", "", "--directed", PATH),
    "followers": ("follower,followed\n1,2\n2,3\n", "", "--reverse", BACK),
    "respondents": ("Respondent,Named friend\n1,2\n2,3\n", "", "--reverse", BACK),
    "counts": ("from,to,No. of calls\n1,3,3\n2,3,1\n", "", "--weight", SHARES),
    "counts, no header": ("1 3 3 1600000000\n2 3 1 1600000001\n", "", "--weight", SHARES),
    "counts as chances": ("from,to,n\n1,3,3\n2,3,1\n", "--probability n", "--weight", SHARES),
    "chances": ("from,to,year,q\n1,3,1999,.75\n2,3,2001,.25\n", "", "--probability", SHARES),
    "repeated chances": ("from,to,q\n1,3,.75\n2,3,.25\n2,3,.1\n", "", "--probability", SHARES),
    "matrix": (",1,2,3\n1,0,1,NA\n2,0,0,1\n3,0,0,0\n", "", "--format", PATH),
    "matrix of counts": (
        ",1,2,3\n1,0,0,3\n2,0,0,1\n3,0,0,0\n",
        "--format matrix",
        "--weight",
        SHARES,
    ),
    "zeros": ("from,to,tie\n1,2,1\n2,1,0\n2,3,1\n", "", "--where", PATH),
    "noes": ("from,to,knows\n1,2,Yes\n2,1,No\n2,3,Yes\n", "", "--where", PATH),
    "signs": ("1 2 1\n2 1 -1\n2 3 1\n", "", "--where", PATH),
    "worded signs": ("from,to,sign\n2,1,-\n3,1,-\n3,2,-\n1,2,+\n2,3,+\n", "", "--where", PATH),
    "relations": ("from,to,layer\n1,2,it's on\n2,1,off\n2,3,it's on\n", "", "--where", PATH),
    "coded relations": ("from,to,tie_type\n1,2,1\n2,1,2\n2,3,1\n", "", "--where", PATH),
    "no weight": ("from,to,n\n1,3,3\n2,3,1\n2,1,\n", "--weight n", "--where", SHARES),
    "contacts": (CONTACTS, "", "--source", PATH),
    "spells": ("0.5 0.9 1 2\n1.5 2.5 2 3\n2.5 3.5 1 2\n", "", "--source", PATH),
    "dates": (
        "Tag,wer,wen\n2020-01-01,1,2\n2020-01-02,2,3\n2020-01-03,1,2\n",
        "",
        "--source",
        PATH,
    ),
    "no one": ("from,to\na,b\nb,NA\n", "", "--where", {("a", "b"): 1}),
    "survey": ("id,x1,x2\n1,7,8\n", "", "--format", {(1, 7): 1, (1, 8): 1}),
    "Cyrillic": (
        RUSSIAN.encode("cp1251"),
        "",
        "--encoding",
        {("Иван Петров", "Мария Соколова"): 1, ("Мария Соколова", "Иван Петров"): 1},
    ),
    "Polish": (
        POLISH.encode("cp1250"),
        "",
        "--encoding",
        {("Małgorzata", "Paweł"): 1, ("Paweł", "Małgorzata"): 1},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_following_the_advice_gives_the_right_graph(influmax, case):
    content, given, first, arcs = CASES[case]
    Path("ties").write_bytes(content if isinstance(content, bytes) else content.encode())
    said = influmax(f"convert ties out.imx {given}").err
    advice = re.search(rf"(?:add|use|give|not,) (?={first}\b)((?:{FLAG} ?)+)", said)[1].strip()
    kept = "" if " instead" in said else given
    followed = influmax(f"convert ties out.imx {kept} {advice}")
    assert followed.status == 0, followed.err
    assert labelled_arcs(im.read_graph("out.imx")) == arcs
    assert f"add {advice}" not in followed.err


@pytest.mark.parametrize(
    "text",
    [
        "from,to,n\n1,2,0.5\n2,1,3\n",
        "from,to,n\n1,2,0.5\n2,1,\n",
        "from,to,note\n1,2,0.5\n2,1,hello\n",
        "from,to,time\n1,2,0.25\n2,1,0.5\n",
        "from,to,n\n" + "1,2,0.5\n" * 400 + "2,1,3\n",
    ],
)
def test_only_a_column_that_could_hold_probabilities_is_offered(influmax, text):
    Path("ties").write_text(text)
    said = influmax("info ties").out
    assert "left unused" in said
    assert "--probability" not in said


def test_a_stored_graph_says_that_advice_is_for_its_original(influmax):
    Path("ties").write_text("from,to,n\n1,2,3\n")
    influmax("convert ties ties.imx")
    said = influmax("info ties.imx --json").err
    assert "(in converting the original); for strengths or counts, add --weight n" in said
    assert "--directed\n" in said
    assert "--directed" not in influmax("info ties.imx --json --directed").err


def test_python_is_told_the_keyword():
    Path("ties").write_text("follower,followed,tie\n1,2,1\n2,3,0\n")
    notes = "\n".join(im.read_graph("ties").notes)
    assert ("reverse=True" in notes, "where='tie>0'" in notes, "--" in notes) == (True, True, False)


@pytest.mark.parametrize("line", ["maximize ties -k 1", "evaluate ties --seeds one", "info ties"])
def test_every_command_doubts_the_direction_unless_it_is_stated(influmax, line):
    Path("one").write_text("5\n")
    for top, flag, is_warned in (
        ("", "", True),
        ("", "--directed", False),
        ("% asym\n", "", False),
    ):
        Path("ties").write_text(f"{top}5 3\n3 9\n9 5\n")
        ended = influmax(f"{line} {flag}")
        assert ("--undirected" in ended.out + ended.err) == is_warned
