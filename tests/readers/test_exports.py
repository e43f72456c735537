"""Rosters, affiliations, mail logs and ids that start again; and the doubts that lead to them."""

import io
import json
import zipfile

import pandas as pd
import pytest

import influmax as im
from tests.graph.plain import labelled_arcs

TIES = {("Ula Orn", "Vik Pell"), ("Vik Pell", "Ula Orn"), ("Wen Quay", "Vik Pell")}
PEOPLE = ["Ula Orn", "Vik Pell", "Wen Quay", "Xia Rusk"]


def read(text, **options):
    return im.read_graph(io.StringIO(text), **options)


def pairs(graph):
    return set(labelled_arcs(graph))


def followed(text, keyword, **options):
    """Return the graph after taking each advice that names `keyword`, until there is none."""
    try:
        said = [note for note in read(text, **options).notes if note.warning]
    except im.InputError as error:
        said = [error]
    for advice in (x.options for note in said for x in note.advice):
        if keyword & advice.keys() and ... not in advice.values() and advice.keys() - options:
            return followed(text, keyword, **options | advice)
    assert options, said
    return read(text, **options)


def roster(*headers, yes="1", no="0", name=str):
    rows = [[name(x), *(yes if (x, y) in TIES else no for y in PEOPLE)] for x in PEOPLE]
    return "".join(",".join(row) + "\n" for row in [*headers, *rows])


ROSTERS = {
    "KoBo": roster(["name", *(f"knows/{x.lower().replace(' ', '_')}" for x in PEOPLE)]),
    "Google Forms": roster(["Name", *(f"Who sways you? [{x}]" for x in PEOPLE)], yes="Yes", no=""),
    "REDCap": roster(
        ["Name", *(f"Who? (choice={x})" for x in PEOPLE)], yes="Checked", no="Unchecked"
    ),
    "Qualtrics": roster(
        ["lastName", "firstName", *(f"Q2_{x}" for x in range(1, 5))],
        ["Last Name", "First Name", *(f"How often? - {x}" for x in PEOPLE)],
        yes="Weekly",
        no="",
        name=lambda x: ",".join(x.split()[::-1]),
    ),
    "Qualtrics, with ids in its questions": roster(
        ["yourName", *(f"Q2_{x}" for x in (7, 3, 9, 4))],
        ["Your Name", *(f'"Q{len(x)}{x[0]} - Who? - {x[4:]}, {x[:3]}"' for x in PEOPLE)],
    ),
    "SurveyMonkey": roster(["Name", "Who sways you?", "", "", ""], ["", *PEOPLE], no=""),
}


@pytest.mark.parametrize("kind", ROSTERS)
def test_the_advice_on_a_roster_gives_its_ties(kind):
    graph = followed(ROSTERS[kind], {"format", "tie"})
    assert (pairs(graph), graph.labels.tolist()) == (TIES, PEOPLE)


def test_a_roster_needs_only_its_format_if_names_head_its_columns():
    text = "name,age,Ula,Vik,Wen\nUla,30,,1,1\nVik,41,1,,0\n"
    for source in (io.StringIO(text), pd.read_csv(io.StringIO(text), index_col=0)):
        graph = im.read_graph(source, format="roster")
        assert pairs(graph) == {("Ula", "Vik"), ("Ula", "Wen"), ("Vik", "Ula")}
        assert graph.node_table.columns["age"] == ("30", "41", None)


def test_a_scale_of_answers():
    text = "id,f_1,f_2,f_3\n1,0,3,1\n2,2,0,0\n3,0,1,0\n"
    options = {"format": "roster", "target": "f_*"}
    assert "'3', '2' are neither" in "".join(read(text, **options).notes)
    for tie in (">=2", [2, 3]):
        assert pairs(read(text, tie=tie, **options)) == {(1, 2), (2, 1)}
    assert labelled_arcs(read(text, tie=">0", weight="answer", **options))[1, 2] == 0.75
    with pytest.raises(im.InputError, match="'7' is none of the answers"):
        read(text, tie=7, **options)


SHARED = {("a", "b"): 2, ("a", "c"): 1, ("b", "c"): 1}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("name,x,y,z,Total\na,1,1,0,2\nb,1,1,0,2\nc,1,0,0,1\nd,0,0,1,1\n", {}),
        ("name,age,x,y\na,30,x,x\nb,31,x,x\nc,32,x,\nd,33,,\n", {}),
        ("person,club\na,1\nb,1\nc,1\na,2\nb,2\nb,2\nd,\n", {}),
        ("club,person\nx,a\nx,b\nx,c\ny,a\ny,b\nz,d\nTotal,6\n", {}),
        ("a x\nb x\nc x\na y\nb y\nd z\n", {}),
        ("person,clubs\na,x;y\nb,y; x\nc,x\nd,z\n", {"split": ";"}),
        ("name,club1,club2\na,x,y\nb,y,x\nc,x,\nd,NA,\n", {"target": "club*"}),
        ("paper,by\n1,a;b;c\n2,a;b\n3,d\n", {"source": "by", "target": "paper", "split": ";"}),
        ("name,club,year\na,x,1\nb,x,1\nc,x,1\na,y,1\nb,y,1\nd,z,1\nd,x,0\n", {"where": "year=1"}),
    ],
)
def test_affiliations_count_the_events_that_are_shared(text, options):
    graph = read(text, format="affiliation", weight="repeats", probability=0.5, **options)
    chances = {pair[::way]: 1 - 0.5**n for pair, n in SHARED.items() for way in (1, -1)}
    assert (labelled_arcs(graph), graph.n_nodes) == (pytest.approx(chances), 4)


def test_too_large_a_projection_names_its_event():
    text = "person,club\n" + "".join(f"p{x},Staff\n" for x in range(4000)) + "p1,Go\np2,Go\n"
    with pytest.raises(im.InputError, match="'Staff' has 4,000 people") as caught:
        read(text, format="affiliation")
    assert read(text, format="affiliation", **caught.value.advice[0].options).n_arcs == 2


MAIL = 'From,To,n\na@x,"b@x; ""Orn; U"" <c@x>;",2\nb@x,a@x,1\nd@x,,1\n'


def test_cells_that_name_several():
    ties = {("a@x", "b@x"), ("a@x", '"Orn; U" <c@x>'), ("b@x", "a@x")}
    assert pairs(followed(MAIL, {"split"})) == ties
    assert pairs(im.read_graph(pd.read_csv(io.StringIO(MAIL)), split=";")) == ties
    assert pairs(read(MAIL, split=";", where="To=b@x")) == {("a@x", "b@x")}
    with pytest.raises(im.InputError, match="split does not apply"):
        read("graph [ node [ id 1 ] ]", split=";")


VILLAGES = {(f"{v}/{x}", f"{v}/{x % 4 + 1}") for v in (7, 8) for x in range(1, 5)}


@pytest.mark.parametrize(
    "text",
    [
        "village,from,to\n"
        + "".join(f"{v},{x},{x % 4 + 1}\n" for v in (7, 8) for x in range(1, 5)),
        "village,id,friend1,friend2,friend3\n"
        + "".join(f"{v},{x},{x % 4 + 1},0,\n" for v in (7, 8) for x in range(1, 5)),
    ],
)
def test_ids_that_start_again(text, saved):
    assert pairs(followed(text, {"within"})) == VILLAGES
    people = saved(
        "village,pupil,age\n" + "".join(f"{v},{x},{v}{x}\n" for v in (8, 7) for x in range(1, 6))
    )
    graph = read(text, within="village", node_table=people)
    ages = dict(zip(graph.labels, graph.node_table.columns["age"], strict=True))
    assert (ages["7/2"], ages["8/5"], len(ages)) == ("72", "85", 10)


def test_ids_may_start_again_far_down():
    rows = [(school, x, x + 1) for school in (7, 8) for x in range(2500)]
    frame = pd.DataFrame(rows, columns=["school", "from", "to"])
    for source in (frame, io.StringIO(frame.to_csv(index=False))):
        assert "within='school'" in "".join(im.read_graph(source).notes)


def test_a_wave_of_a_survey():
    rows = [f"{x},{w},{(x + w) % 5 + 1},,\n" for w in (0, 1) for x in range(1, 6)]
    graph = followed("id,wave,friend1,friend2,friend3\n" + "".join(rows), {"where", "within"})
    assert pairs(graph) == {(x, x % 5 + 1) for x in range(1, 6)}


def test_a_chart_of_who_reports_to_whom():
    for top in ("NA", ""):
        text = f"id,surname,desk,boss\n11,Orn,A,{top}\n12,Pell,B,11\n13,Quay,C,12\n"
        graph = followed(text, {"source", "where"})
        assert (pairs(graph), graph.n_nodes) == ({(11, 12), (12, 13)}, 3)


def lines(form, count=30):
    return "".join(form.format(x, x % 3, x + 1) + "\n" for x in range(1, count))


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("name,answer\n" + lines("p{0},often{1}"), "only 3 values"),
        ("name,from,to\n" + lines("p,2020-01-{0:02},2021-01-{2:02}"), "dates"),
        ("who,said\n" + lines("p{0},I would ask them on day {0}"), "sentences"),
        ("from,to\nUla,Vik\nVik,Ula.\n", "are different nodes"),
        ("user,post,time\n" + lines("{0},{2},{0}"), "`learn`"),
        ("from,to,n,k\nWho asks,Who is asked,Times,Rank\n" + lines("{0},{2},1,2"), "second row"),
        ("id,friend1,friend2,friend3\n" + lines("p{0},often,never,seldom{1}"), "like answers"),
    ],
)
def test_doubts(text, doubt):
    assert doubt in "".join(note for note in read(text).notes if note.warning)


@pytest.mark.parametrize(
    "text",
    [
        'from,to\n"Orn, Ula","Pell, Vik"\n"Pell, Vik","Orn, Ula"\n',
        "from,to\n" + lines("hub,p{0}"),
        "from,to,n\n1,2,1\n2,3,1\n3,1,2\n1,3,2\n",
        "year,from,to\n2001,1,2\n2001,2,3\n2002,1,2\n2002,3,1\n",
        "from,to\n" + lines("10.0.{0}.1,10.0.{2}.1"),
    ],
)
def test_clean_tables_raise_no_doubt(text):
    assert not [note for note in read(text, directed=True).notes if note.warning]


def test_kumu():
    elements = [{"_id": f"e{x}", "attributes": {"label": x}} for x in "abc"]
    connections = [
        {"from": "ea", "to": "eb", "direction": "directed", "reversed": True},
        {"from": "eb", "to": "ec", "direction": "mutual"},
    ]
    graph = read(json.dumps({"elements": elements, "connections": connections}))
    assert pairs(graph) == {("b", "a"), ("b", "c"), ("c", "b")}
    blueprint = {
        "elements": [{"label": x} for x in "abc"],
        "connections": [{"from": "c", "to": "a"}],
    }
    assert pairs(read(json.dumps(blueprint), directed=True)) == {("c", "a")}


@pytest.mark.parametrize(
    ("links", "ties", "is_warned"),
    [
        ([(0, 1), (0, 2)], {(2, 0), (2, 1)}, True),  # NetworkX 1.11
        ([(2, 0), (0, 1)], {(2, 0), (0, 1)}, False),
    ],
)
def test_ends_that_could_be_ids_or_positions(links, ties, is_warned):
    whole = {
        "directed": True,
        "multigraph": False,
        "graph": {},
        "nodes": [{"id": x} for x in (2, 0, 1)],
    }
    text = json.dumps(whole | {"links": [{"source": x, "target": y} for x, y in links]})
    assert (pairs(read(text)), any(x.warning for x in read(text).notes)) == (ties, is_warned)
    assert pairs(read(text, node_label="id")) == set(links)


def test_links_may_have_data_of_their_own():
    links = [
        {"source": "a", "target": "b", "data": {"p": 0.5}},
        {"from": "b", "to": "c", "data": 1},
    ]
    assert pairs(read(json.dumps(links), probability=1.0)) == {("a", "b"), ("b", "c")}


def test_network_canvas_joins_its_interviews():
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for ego, other, kind in (("e1", "Vik", "Close"), ("e2", "Wen", "Work")):
            archive.writestr(
                f"{ego}_attributeList_Person.csv",
                "nodeID,networkCanvasEgoUUID,networkCanvasUUID,name\n"
                f"1,{ego},u,Ula\n2,{ego},{ego}x,{other}\n",
            )
            archive.writestr(
                f"{ego}_edgeList_{kind}.csv",
                "from,to,networkCanvasEgoUUID,networkCanvasUUID,networkCanvasSourceUUID,"
                f"networkCanvasTargetUUID\n1,2,{ego},t{ego},u,{ego}x\n",
            )
    assert pairs(im.read_graph(io.BytesIO(file.getvalue()))) == {("Ula", "Vik"), ("Ula", "Wen")}
    assert im.read_graph(io.BytesIO(file.getvalue()), where="relation=work").n_arcs == 1
