import io
import re

import pytest

from influmax.errors import InputError
from influmax.readers.read import read_graph
from tests.graph.plain import labelled_arcs

NUMBERED = {(1, 2), (2, 3), (3, 1)}
NAMED = {("ann", "bob"), ("bob", "cy"), ("cy", "ann")}
VALUED = {("ann", "bob"): 0.5, ("bob", "cy"): 0.25, ("cy", "ann"): 0.07}


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n2 3\n3 1",
        "1\t2\r\n2\t3\r\n3\t1\r\n\x1a",
        "1,2\r2,3\r3,1\r",
        "  1   2 \n\n \n2\t\t3\n3 1\n\n",
        "1\t2\n2 3\n3\t1\n",
        "1, 2\n2, 3\n3, 1\n",
        "1;2;\n2;3;\n3;1;\n;;\n",
        "1|2\n2|3\n3|1\n",
        "1\xa02\n2\xa03\n3\xa01\n",
        '"1","2"\n"2","3"\n"3","1"\n',
        "# one\n%two\n// three\n1 2 # why\n#1 3\n2 3\n3 1\n",
        "```\n1 2\n2 3\n3 1\n```\n",
        "from, to\n1 2\n2 3\n3 1\n",
        "who whom\n1 2\n2 3\n3 1\n",
        "Source Node\tTarget Node\n1\t2\n2\t3\n3\t1\n",
        "DST,SRC\n2,1\n3,2\n1,3\n",
        "# target source\n2 1\n3 2\n1 3\n",
        "#to,from\n2,1\n3,2\n1,3\n",
        "#,source,target\n7,1,2\n8,2,3\n9,3,1\n",
        "Survey of 2024, final\n\n1 2\n2 3\n3 1\n",
        "Calls from one to another\n1 2\n2 3\n3 1\n",
        "source,target,weight\n-,-,calls\n1,2,5\n2,3,5\n3,1,5\n",
        "Our survey\n\nperson,pal\n1,2\n2,3\n3,1\n",
        ",0,1\n0,1,2\n1,2,3\n2,3,1\n",
        ",x,y\n5,1,2\n6,2,3\n9,3,1\n",
        "id,x,y\n1,1,2\n2,2,3\n3,3,1\n",
        "id,friend,weight\n1,2,5\n2,3,5\n3,1,5\n",
        '"from" "to"\n"1" 1 2\n"2" 2 3\n"3" 3 1\n',
        "when,node_2,node_1\n9,2,1\n9,3,2\n9,1,3\n",
        "from to\n1 2 7\n2 3 7\n3 1 7\n",
        "source,target\n1,2\nsource,target\n2,3\n3,1\n",
        "sep=;\nsource;target\n1;2\n2;3\n3;1\n",
        "1.0,2\n2.0,3\n3.0,1\n",
        "1.000e+00 2.000e+00\n2.000e+00 3.000e+00\n3.000e+00 1.000e+00\n",
        "1 2 0,5\n2 3 0,25\n3 1 1\n",
        "1 2\t7\n2 3\t7\n3 1\t7\n",
        "1 -> 2\n2 -> 3\n3 -> 1\n",
        "3 3\n1 2\n2 3\n3 1\n",
        "3,3,d,triangle\n1,2\n2,3\n3,1\n",
        "3 3 nodes edges\n1 2\n2 3\n3 1\n",
        "3 3 3\n1 2\n2 3\n3 1\n",
        "3\n1 2\n2 3\n3 1\n",
        "3 3\n1 2 9\n2 3 9\n3 1 9\n",
        "% asym positive\n% 3 3 3\n1 2\n2 3 1\n3 1 1 1247658439\n",
        "1 2 {}\n2 3 {'since': datetime.date(2020, 1, 2), 'tags': ['a, b', '}']}\n3 1\n",
    ],
)
def test_spellings_of_a_numbered_triangle(saved, text):
    graph = read_graph(saved(text))
    assert (set(labelled_arcs(graph)), graph.n_nodes) == (NUMBERED, 3)


@pytest.mark.parametrize(
    "text",
    [
        "ann bob\nbob cy\ncy ann\n",
        "#my graph\nann bob\nbob cy\ncy ann\n",
        "ann bob 0,5\nbob cy 0,25\ncy ann 1\n",
        "ann,bob,NA\nbob,cy,2\ncy,ann,3\n",
        "user,friend\nann,bob\nbob,cy\ncy,ann\n",
        "u v\nann bob\nbob cy\ncy ann\n",
        "Node 1,Node 2\nann,bob\nbob,cy\ncy,ann\n",
        "0,1\nann,bob\nbob,cy\ncy,ann\n",
        "wer,wen,mal\nann,bob,3\nbob,cy,1\ncy,ann,2\n",
        "Our club\n\nann,bob\nbob,cy\ncy,ann\n",
        "Exported by,Pat\nRows,3\n\nFrom,To\nann,bob\nbob,cy\ncy,ann\n",
        ",,\n,from_user,to_user\n,ann,bob\n,bob,cy\n,cy,ann\n",
        "source,target,type\nann,bob,friend\nbob,cy,foe\ncy,ann\n",
        'source , target\n "ann" , bob\0\nbob,cy\n\ufeffcy,ann\n',
        "source,target,weight\n,,calls\nann,bob,1\nbob,cy,2\ncy,ann,3\nTotal,,6\n",
    ],
)
def test_spellings_of_a_named_triangle(saved, text):
    graph = read_graph(saved(text))
    assert (set(labelled_arcs(graph)), graph.n_nodes) == (NAMED, 3)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("source,target,P\nann,bob,.5\nbob,cy,2.5e-1\ncy,ann,0.07\n", {}),
        ("source;target;prob\nann;bob;0,5\nbob;cy;0,25\ncy;ann;0,07\n", {}),
        ('Probability,to,from\n50%,bob,ann\n"25,0 %",cy,bob\n7%,ann,cy\n', {}),
        ("u v p\nann bob 0.5\nbob cy 0.25\ncy ann 0.07\n", {}),
        ("ann;bob;0,5\nbob;cy;0,25\ncy;ann;0,07\n", {"probability": "given"}),
        ("bob ann 0.5\ncy bob 0.25\nann cy 0.07\n", {"probability": "3", "reverse": True}),
        ("ann bob\nbob cy\ncy ann\n", {"probability": [0.5, 0.25, 0.07]}),
        ("a,b,Odds\nann,bob,0.5\nbob,cy,0.25\ncy,ann,0.07\n", {"probability": "odds"}),
        (
            "0.5 bob ann\n0.25 cy bob\n0.07 ann cy\n",
            {"probability": "#1", "source": 3, "target": "2"},
        ),
        ("x:y:p\nbob:ann:.5\ncy:bob:.25\nann:cy:.07\n", {"source": "y", "separator": ":"}),
        ("ann bob {'p': 0.5}\nbob cy {'p': np.float64(0.25)}\ncy ann {'n': 1, 'p': .07}\n", {}),
    ],
)
def test_spellings_of_probabilities(saved, text, options):
    assert labelled_arcs(read_graph(saved(text), **options)) == VALUED


@pytest.mark.parametrize(
    ("text", "arcs"),
    [
        ("007 7\n7 NA\n", {("007", "7"), ("7", "NA")}),
        ("-1 99999999999999999999\n", {(-1, 99999999999999999999)}),
        ("1 1.0\n1.0 2\n", {("1", "1.0"), ("1.0", "2")}),
        (
            "New York,Los Angeles\nRome,New York\n",
            {("New York", "Los Angeles"), ("Rome", "New York")},
        ),
        ("Lee, Ann\tRoy, Bo\n", {("Lee, Ann", "Roy, Bo")}),
        ('"Lee, Ann" "Roy, Bo"\n', {("Lee, Ann", "Roy, Bo")}),
        ('from,to\n"a ""b""\r\nc"," d "\n', {('a "b"\r\nc', " d ")}),
        ('from\tto\n"Big" Al\t5" disk\n', {('"Big" Al', '5" disk')}),
        ("#metoo #timesup\n#vote #metoo\n", {("#metoo", "#timesup"), ("#vote", "#metoo")}),
        ("from,to\n#a,b\nb,c\n", {("#a", "b"), ("b", "c")}),
        ("user1,user2\nuser3,user4\n", {("user1", "user2"), ("user3", "user4")}),
        ("x 3\n7 2\n", {("x", "3"), ("7", "2")}),
        ("2,1\n0,1\n", {(2, 1), (0, 1)}),
        ("go,to\nfrom,to\nto,go\n", {("go", "to"), ("from", "to"), ("to", "go")}),
        ("a,b\nc,d\n", {("a", "b"), ("c", "d")}),
        ("x Zoe\u0308\nZo\xeb y\n", {("x", "Zoë"), ("Zoë", "y")}),
        ("% bip unweighted\n1 1\n", {("left:1", "right:1"), ("right:1", "left:1")}),
        ("# Undirected graph: ../data/x.txt\n1 2\n", {(1, 2), (2, 1)}),
        ("Source,Target,Type\n1,2,Undirected\n2,3,directed\n", {(1, 2), (2, 1), (2, 3)}),
    ],
)
def test_labels_and_directions(saved, text, arcs):
    assert set(labelled_arcs(read_graph(saved(text)))) == arcs


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_are_recognised(saved, encoding):
    graph = read_graph(saved("source\ttarget\r\nJosé\tZoë’s\r\n".encode(encoding)))
    assert graph.labels.tolist() == ["José", "Zoë’s"]
    assert any("encoding=" in note for note in graph.notes) == (encoding == "cp1252")


@pytest.mark.parametrize(("name", "encoding"), [("Иван", "cp1251"), ("表ソ", "shift_jis")])
def test_other_code_pages_can_be_named(saved, name, encoding):
    graph = read_graph(saved(f"a,{name}\n".encode(encoding)), encoding=encoding)
    assert graph.labels.tolist() == ["a", name]


def test_a_first_line_is_a_size_only_on_evidence_and_the_flag_overrules_it(saved):
    sized, plain = saved("5 2\n0 1\n1 2\n", "sized"), saved("5 9\n0 1\n1 2\n", "plain")
    assert read_graph(sized).labels.tolist() == [0, 1, 2, 3, 4]
    assert "header=False" in read_graph(sized).notes[0]
    assert (5, 2) in labelled_arcs(read_graph(sized, header=False))
    assert labelled_arcs(read_graph(plain, probability=[0.1, 0.2, 0.3]))[5, 9] == 0.1
    assert read_graph(plain, header=True).labels.tolist() == [0, 1, 2, 3, 4]


def test_an_unusual_header_is_pointed_out_and_can_be_declared(saved):
    path = saved("wer,wen\n" + "".join(f"{a},{b}\n" for a, b in zip("abcde", "bcdea", strict=True)))
    assert "header=True" in read_graph(path).notes[0]
    assert read_graph(path, header=True).labels.tolist() == list("abcde")


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("source,target,weight\na,b,0.5\n", "'weight' left unused.*probability='weight'"),
        ("source sink\nsource a\na sink\n", "^warning: .*also nodes.*header=False"),
        ("1 2\n2 3\nNaN 1\n", "^warning: .*but 'NaN'"),
        ("1 2\n#t 3\n2 3\n", "^warning: line 2 was skipped"),
        ("1 2 0.5\n", "column 3 left unused"),
        ("follower,followee\na,b\n", "^warning: .*reverse=True"),
        ("# Nodes: 9 Edges: 50\n1 2\n", "^warning: 50 edges are declared but 1"),
        ("# friends, undirected\n1 2\n", "add undirected=True"),
        ("".join(f"{x} {x + 1}\n" for x in range(9)) + "#N/A 3\n", "^warning: .*but '#N/A'"),
        ("".join(f"{900 + x} {x} {x + 1}\n" for x in range(30)), "^warning: no node is both"),
        ("from,to\na,b\n# c,d\nb,c\n", "^warning: line 3 was read as an edge"),
        ("# ours\nfrom,to\na,b\n# c,d\nb,c\n", "^warning: line 4 was skipped"),
    ],
)
def test_decisions_are_noted(saved, text, note):
    graph = read_graph(saved(text))
    assert graph.probability == "weighted-cascade"
    assert any(re.search(note, line) for line in graph.notes)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "empty"),
        ("# nothing\n\n", {}, "empty"),
        ("source,target\n", {}, "header but no edges"),
        ("1\n2\n3\n", {}, "line 1: an edge needs"),
        ("1 2\n\n3\n4 5\n", {}, "line 3: an edge needs"),
        ("1 2\n2 3\noops\n", {}, "line 3: an edge needs"),
        ("7\n1 200\n200 3\n", {}, "line 1: an edge needs"),
        ("a,b\r,c\r", {}, "line 2: an edge needs"),
        ("a b\nNew York c\nc a\n", {}, "line 2: .* 3 fields"),
        ("1 2 3 4\n2 3\n3 1\n", {}, "format='adjlist'"),
        ("source,target,p\na,b,0,5\n", {}, "line 2: .* 4 fields"),
        ('from,to\n"a,b\nc,d\n"e,f\n', {}, "line 2: a quotation mark"),
        ("from,to,p\na,b,1.5\n", {}, "line 2: the probability '1.5' is not between"),
        ("from,to,p\na,b,0.1\nb,c,nan\n", {}, "line 3: the probability 'nan' is not a number"),
        ("from,to,p\na,b,0.1\nb,c\n", {}, "line 3: the probability is missing"),
        ("1 2 abc\n2 3 0.5\n3 1 0.5\n", {"probability": "given"}, "line 1: .*'abc'"),
        ("a b abc\nc d 0.5\nd e 0.5\ne b 0.5\n", {"probability": "given"}, "line 1: .*'abc'"),
        ("from,to,p,prob\na,b,1,1\n", {}, "choose one with probability="),
        ("from,to,p\na,b,0.1\na,b,0.2\n", {}, "duplicates='max'"),
        ("from,to,Type\na,b,Directed\nb,c,Sideways\n", {}, "line 3: .*'Sideways'"),
        ("1 2\n", {"probability": "given"}, "third column"),
        ("1 2\n", {"probability": "1.5"}, "between 0 and 1"),
        ("1 2\n", {"probability": "2"}, "between 0 and 1"),
        ("1 2\n", {"probability": 7}, "between 0 and 1"),
        ("1 2\n", {"probability": "nan"}, "between 0 and 1"),
        ("from,to\n1,2\n", {"probability": "odds"}, "no column 'odds' among 'from', 'to'"),
        ("1 2\n", {"source": 0}, "count from 1 to 2"),
        ("1 2\n", {"source": 1, "target": 1}, "same column"),
        ("1 2\n", {"sheet": "x"}, "sheet does not apply"),
        ("1 2\n", {"format": "dot"}, "format must be"),
        ("1 2\n", {"encoding": "hex"}, "encoding 'hex' is unknown"),
        ("ann likes bob\nbob likes cy\n", {}, "source= and target="),
        ("Id,Label\n1,Ann\n", {}, "table of nodes"),
        ("1 2\n1 3 0.5\n2 3 0.5\n", {}, "line 1: .* 2 fields"),
        ("e 1 2\ne 2 3\ne 3 1\n", {}, "source= and target="),
        ("0,1,0\n1,0,1\n0,1,0\n", {}, "format='matrix'"),
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n", {}, "format='matrix'"),
        ("1 2 {'p': __import__('os').getpid()}\n", {}, "line 1, 'p': .*not a number"),
        ("1 2 {'p': 0.1}\n2 3 {}\n", {}, "line 2, 'p': the probability is missing"),
        ("1 2 {'p': 0.1}\n2 3 {'p' 0.1}\n", {}, "line 2: .*not a Python dictionary"),
    ],
)
def test_bad_input_is_named(saved, text, options, message):
    with pytest.raises(InputError, match=message):
        read_graph(saved(text), **options)


def test_standard_input_and_open_files_are_read(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"1 2\n2 3\n3 1\n")))
    assert set(labelled_arcs(read_graph("-"))) == NUMBERED
    assert set(labelled_arcs(read_graph(io.StringIO("1 2\n2 3\n3 1\n")))) == NUMBERED


def test_extra_nodes_are_spelled_as_the_file_spells_its_labels(saved):
    path = saved("1 2\n")
    assert read_graph(path, nodes="4").labels.tolist() == [0, 1, 2, 3]
    assert read_graph(path, nodes=["2", "10"]).labels.tolist() == [1, 2, 10]
    assert read_graph(path, nodes=[2, "x"]).labels.tolist() == ["1", "2", "x"]
    listed = saved("Id,Label\n1,Ann\n2,Bob\n5,Cy\n", "nodes.csv")
    assert read_graph(path, nodes=listed).labels.tolist() == [1, 2, 5]
    assert read_graph(saved("a 1\n"), nodes=[1, 2]).labels.tolist() == ["1", "2", "a"]
