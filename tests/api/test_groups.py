"""Groups as surveys give them, and scenarios on a stored graph with weights."""

import io

import pytest

import influmax as im

# Zed is named, and gave no answers. Only a seed of his own would reach him.
SURVEY = """name,sex,grade,friend1,friend2
Ann,f,7,Zed,
Bea,f,8,Ann,
Cal,m,7,Dov,
Dov,m,8,Cal,
"""
READING = {"format": "survey", "target": "friend*", "reverse": True, "probability": 1.0, "rng": 1}


def evaluated(groups, text=SURVEY, **options):
    return im.evaluate(io.StringIO(text), ["Ann"], groups=groups, **READING, **options)


def test_those_who_gave_no_answers_are_a_group_of_their_own():
    result = evaluated("sex")
    rows = [(x.name, x.size, round(x.share), x.answered) for x in result.groups]
    assert rows == [("f", 2, 1, True), ("m", 2, 0, True), ("(no answer)", 1, 0, False)]
    assert "1 node, such as 'Zed': they form the group" in "".join(result.notes)
    assert [x.name for x in evaluated("sex", values="grade").groups] == ["f", "m"]


@pytest.mark.parametrize("groups", ["sex, grade", ["sex", "grade"]])
def test_two_columns_are_crossed(groups):
    names = [x.name for x in evaluated(groups).groups]
    assert names == ["f, 7", "f, 8", "m, 7", "m, 8", "(no answer)"]


@pytest.mark.parametrize("spelling", ["M", "m.", "\uff4d", "\u1e3f"])
def test_groups_that_look_alike_get_a_warning(spelling):
    notes = evaluated("sex", SURVEY.replace("Dov,m", f"Dov,{spelling}")).notes
    assert [note.warning for note in notes if "are different groups" in note] == [True]


def test_scenarios_on_a_stored_graph_have_its_weights(tmp_path):
    ties = [(0, leaf, 20) for leaf in range(1, 11)]
    im.write_graph(im.read_graph(ties, weight=3, probability=0.05), path := tmp_path / "a.imx")
    result = im.evaluate(path, [0], scenarios=[0.1], rng=1)
    expected = [1 + 10 * (1 - (1 - p) ** 20) for p in (0.05, 0.1)]
    assert [x.spread.mean for x in result.scenarios] == pytest.approx(expected, rel=0.05)


def test_fairness_leaves_them_out():
    options = {"groups": "sex", "objective": "fair", "exclude": ["Zed"]} | READING
    plan = im.maximize(io.StringIO(SURVEY), 2, **options)
    assert [round(x.share) for x in plan.groups] == [1, 1, 0]
    assert plan.certificate.spread_lower > 0.9
