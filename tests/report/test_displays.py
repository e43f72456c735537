"""The page, the notebook's table and the plots."""

import base64
import io
import sys
from dataclasses import asdict
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

import influmax as im
from influmax.report.figures import total_figures
from influmax.report.text import percent, visible
from tests import hostile

COSTS = {"Ada": 5, "Ben": 1, "Gus": 2.5, "Kai": 1}


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.pieces = [], [], []
        self.feed(html)
        self.text = " ".join("".join(self.pieces).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes += attrs

    def handle_data(self, data):
        self.pieces.append(data)

    @property
    def pictures(self):
        sources = [value for name, value in self.attributes if name == "src"]
        prefix = "data:image/svg+xml;base64,"
        return [ElementTree.fromstring(base64.b64decode(s.removeprefix(prefix))) for s in sources]


@pytest.fixture
def report(tmp_path):
    def write(graph, result, **options):
        im.write_report(graph, result, tmp_path / "page.html", **options)
        return Page((tmp_path / "page.html").read_text(encoding="utf-8"))

    return write


def test_the_page_has_every_part_and_a_call_that_repeats_the_run(report):
    options = {"costs": COSTS, "values": ["Ada", "Ivo", "Kai", "Dev"], "reverse": False}
    result = im.maximize(
        "example:tiny", budget=6, fixed=["Lena"], steps=2, model="lt", ratio=0.7, **options
    )
    page = report("example:tiny", result, **options)
    for part in (
        *result.seeds,
        f"nine campaigns out of ten; {total_figures(result.to_dict()).text} on average",
        "What one campaign may bring",
        f"at least {percent(result.certificate.ratio)} of the best possible",
        "of a budget of 6",
        "Lena",
        "within 2 rounds",
        "PageRank",
        "only as good as the probabilities",
        "linear threshold",
    ):
        assert part in page.text
    assert len(page.pictures) == 3
    assert "likely range" not in page.text.lower()
    call = next(piece for piece in page.pieces if piece.startswith("influmax.maximize("))
    again = eval(call, {"influmax": im})
    assert (again.seeds, again.certificate) == (result.seeds, result.certificate)


def test_hostile_labels_stay_text_in_the_page_and_the_notebook(report):
    first, *labels = hostile.LABELS
    result = im.compare(hostile.ARCS, len(labels), seeds={labels[0]: labels}, fixed=[first], rng=1)
    chosen = im.maximize(hostile.ARCS, len(labels), fixed=[first], rng=1)
    page = report(hostile.ARCS, result, command=first)
    for shown in (page, Page(chosen._repr_html_() + result._repr_html_())):
        assert not {"script", "svg", "link", "iframe"} & set(shown.tags)
        assert not any(name.startswith("on") for name, _ in shown.attributes)
        assert all(value[0] == "#" for name, value in shown.attributes if name == "href")
        assert {visible(label, 200) for label in labels} <= set(shown.pieces)
        assert shown.text.isprintable()
    drawn = {element.text for element in page.pictures[0].iter() if element.tag.endswith("text")}
    assert {visible(label, 18) for label in hostile.LABELS} <= drawn


def test_ten_thousand_seeds(report, tmp_path):
    graph = im.Graph.from_edges(np.arange(0, 30_000, 2), np.arange(1, 30_000, 2), probability=0.5)
    result = im.maximize(graph, 10_000, epsilon=0.1, rng=1)
    page = report(graph, result)
    assert set(map(str, result.seeds)) <= set(page.pieces)
    assert "Show the other 9,990" in page.text
    assert len(page.pictures) == 3
    assert (tmp_path / "page.html").stat().st_size < 2e6
    assert Page(result._repr_html_()).tags.count("tr") == 11


@pytest.mark.parametrize("function", ["maximize", "evaluate", "certify", "compare"])
def test_a_page_has_one_total_and_nothing_above_its_bound(monkeypatch, report, function):
    pages, home = [], sys.modules[im.write_report.__module__]
    monkeypatch.setattr(home, "render", lambda page, *_: pages.append(page.values["data"]) or "")
    seeds = 3 if function in ("maximize", "compare") else ["Ada", "Gus", "Lena"]
    for rng in range(4):
        result = getattr(im, function)("example:tiny", seeds, rng=rng)
        report("example:tiny", result)
        data = pages[-1]
        upper = data.get("optimum_upper") or result.certificate.optimum_upper
        assert data["curve"][-1] == data["comparison"][0]["spread"] == asdict(result.spread)
        assert data["by_round"][-1] == result.spread.mean
        spreads = [*data["curve"], *(row["spread"] for row in data["comparison"])]
        assert max(spread["high"] for spread in spreads) <= upper


def test_poor_seeds_are_called_poor(report):
    page = report("example:tiny", im.certify("example:tiny", ["Kai", "Ivo"], rng=1))
    assert "more than these seeds" in page.text
    assert "fell short" not in page.text


@pytest.mark.parametrize(
    "result_of",
    [
        lambda graph: im.evaluate(graph, ["a"], fixed=["a"], rng=1),
        lambda graph: im.maximize(graph, reach=1, fixed=["a"], rng=1),
        lambda graph: im.maximize(graph, 2, steps=0, rng=1),
    ],
    ids=["no seeds", "reached already", "every node"],
)
def test_the_smallest_results(report, result_of):
    graph = im.read_graph([("a", "a"), ("b", "b")])
    result = result_of(graph)
    assert f"Start with{result.k} people" in report(graph, result).text
    assert "Spread" in result._repr_html_()
    assert result.plot(Figure().add_subplot()).has_data()


@pytest.mark.parametrize(
    ("used", "cause"),
    [
        ({"k": 1, "reverse": True}, "another graph"),
        ({"k": 1, "values": ["Ada"]}, "same values"),
        ({"k": 1, "exclude": ["Ada"]}, "same candidates"),
        ({"budget": 5, "costs": COSTS}, "same costs"),
    ],
)
def test_a_report_on_another_problem_is_refused(report, used, cause):
    with pytest.raises(im.InputError, match=cause):
        report("example:tiny", im.maximize("example:tiny", rng=1, **used))


def test_plots_show_the_results_own_figures():
    result = im.maximize("example:tiny", 3, rng=1)
    line = result.plot(Figure().add_subplot()).lines[0]
    assert line.get_ydata() == pytest.approx(np.cumsum(result.gains))
    fresh = im.evaluate("example:tiny", result.seeds, curve=True, rng=1)
    line = fresh.plot(Figure().add_subplot()).lines[0]
    assert list(line.get_ydata()) == [point.mean for point in fresh.curve]


def test_a_name_with_dollars_is_no_formula_in_a_plot():
    found = im.compare("example:tiny", seeds={"$\\frac{$": ["Ada"]}, algorithms=[], rng=1)
    axes = found.plot(Figure().add_subplot())
    axes.figure.savefig(io.BytesIO(), format="png")
    assert [label.get_text() for label in axes.get_yticklabels()] == ["phased", "$\\frac{$"]
    assert [bar.get_width() for bar in axes.patches] == [c.spread.mean for c in found.contenders]
