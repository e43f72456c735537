"""The last step: the people, the figures, the map and the downloads."""

from typing import Any

from nicegui import ui

from influmax.app.fields import Fields, box, button, hint, more, table, text
from influmax.app.form import LIST_FILES
from influmax.app.tab import Tab

_INK = "#1f2933"
_ZOOM_STEP, _ZOOM_TO_FIND = 1.6, 3
_DOWNLOADS = {".xlsx": "workbook", ".html": "report", ".graphml": "map's data, for Gephi"}
_SERIES = {
    "type": "graph",
    "roam": True,
    "roamTrigger": "global",
    "preserveAspect": True,
    "nodeScaleRatio": 0.2,
    "label": {"position": "bottom", "color": _INK, "textBorderColor": "#fff", "textBorderWidth": 3},
    "labelLayout": {"hideOverlap": True},
    "lineStyle": {"color": "#9aa5b1", "opacity": 0.4},
    "emphasis": {"focus": "adjacency", "label": {"show": True, "fontWeight": "bold"}},
    "blur": {"itemStyle": {"opacity": 0.3}},
} | dict.fromkeys(("left", "right", "top", "bottom"), 25)


def _dot(network: dict[str, Any], node: int) -> dict[str, Any]:
    (x, y), colour = network["points"][node], network["legend"][network["groups"][node]][1]
    dot = {"id": str(node), "name": network["names"][node][:30], "x": 500 * x, "y": -500 * y}
    marked = {"itemStyle": {"color": colour, "borderColor": _INK, "borderWidth": 2}}
    if node in network["seeds"]:
        return dot | marked | {"symbol": "diamond", "symbolSize": 20, "label": {"show": True}}
    if node in network["fixed"]:
        return dot | marked | {"symbol": "rect", "symbolSize": 12}
    size = 5 + 8 * network["chances"][node]
    return dot | {"itemStyle": {"color": colour, "opacity": 0.6}, "symbolSize": size}


def _map(network: dict[str, Any], everyone: dict[str, str], marks: tuple[str, str]) -> None:
    roles = dict.fromkeys(network["seeds"], marks[0]) | dict.fromkeys(network["fixed"], marks[1])
    names = {node: everyone.get(label, label) for node, label in enumerate(network["labels"])}
    dots, zoom = [_dot(network, node) for node in names], 1.0

    def look_at(scale: float, **view: Any) -> None:
        nonlocal zoom
        chart.run_chart_method("setOption", {"series": [{"zoom": (zoom := scale), **view}]})

    def find(node: int | None) -> None:
        chart.run_chart_method("dispatchAction", {"type": "downplay", "seriesIndex": 0})
        if node is None:
            return look_at(1, center=None)
        look_at(max(zoom, _ZOOM_TO_FIND), center=[dots[node]["x"], dots[node]["y"]])
        marked = {"type": "highlight", "seriesIndex": 0, "dataIndex": node}
        chart.run_chart_method("dispatchAction", marked)
        facts = [names[node], network["legend"][network["groups"][node]][0], roles.get(node)]
        if any(network["chances"]):
            facts.append(f"about {network['chances'][node]:.0%} likely to be reached")
        ui.run_javascript(f"getHtmlElement({caption.id}).scrollIntoView({{block: 'nearest'}})")
        caption.text = " · ".join(filter(None, facts))
        return None

    text("The map", "h3")
    if not network["is_whole"]:
        hint(f"It shows the first {len(network['seeds'])} on the list, and the people around them.")
    with box("buttons"):
        search = ui.select(names, label="Find someone", with_input=True).props("outlined dense")
        search.on_value_change(lambda event: find(event.value))
        button("Zoom in", lambda: look_at(zoom * _ZOOM_STEP))
        button("Zoom out", lambda: look_at(zoom / _ZOOM_STEP))
        button("Show all", lambda: find(None) if search.value is None else search.set_value(None))
    with box("buttons"):
        for name, colour in filter(all, network["legend"]):
            text(name, classes="key").style(f"--colour: {colour}")
        text(f"◇ {marks[0]}" + f"\u2003□ {marks[1]}" * bool(network["fixed"]))
    links = [{"source": source, "target": target} for source, target in network["arcs"]]
    series = _SERIES | {"data": dots, "links": links}
    chart = ui.echart({"animation": False, "series": [series]}, renderer="svg")
    chart.props('role=img aria-label="The network, with the people of the plan marked"')
    chart.on_point_click(lambda x: x.data_type == "node" and search.set_value(x.data_index))
    caption = hint("Larger dots are likelier to be reached. Click on one to see who it is.")
    caption.props("aria-live=polite")


def _list(tab: Tab, people: list[list[str]], tag: str) -> None:
    with box("people", tag):
        for label, details in people:
            name = tab.look["people"].get(label, label)
            with box(tag="li"), box():
                text(name, "b")
                button("Strike off", tab.plan, label).props["aria-label"] = f"Strike off {name}"
                hint(details)


def _named(tab: Tab, labels: list[str]) -> str:
    return ", ".join(tab.look["people"].get(label, label) for label in labels)


def _left_out(tab: Tab) -> str:
    return _named(tab, tab.shown["request"].lists.get(LIST_FILES["exclude"], []))


async def _download(tab: Tab, name: str) -> None:
    arguments = tab.shown["request"], tab.shown["result"], _left_out(tab), name
    if content := await tab.run(f"Writing {name}", "download", *arguments):
        ui.download.content(content, name)
    elif tab.error:
        tab.redraw("heading")


def _headlines(tab: Tab) -> None:
    """Show what has changed since the last plan, and the main figures."""
    if left_out := _left_out(tab):
        text(f"Left out: {left_out}.")
    if new := tab.shown.get("new"):
        text(f"New on the list: {_named(tab, new)}.")
    with box("cards"):
        for lead, figure, rest in tab.shown["headlines"]:
            with box():
                text(lead)
                text(figure, "b")
                hint(rest)


def draw(tab: Tab) -> None:
    shown, fields = tab.shown, Fields(tab)
    request, spreads = shown["request"], shown["request"].task == "maximize"
    _headlines(tab)
    hint("These figures are only as good as the ties and the chances that they rest on.")
    for note in shown["notes"]:
        fields.message(note, "caution" if note.warning else "remark")
    with box("buttons"):
        for suffix in list(_DOWNLOADS)[: 2 + spreads]:
            words, name = f"Download the {_DOWNLOADS[suffix]}", request.stem + suffix
            button(words, _download, tab, name, is_main=suffix == ".xlsx")
    _list(tab, shown["people"], "ol")
    if shown["k"] > len(shown["people"]):
        hint(f"The workbook lists all {shown['k']:,}.")
    if shown.get("reserves"):
        text("In reserve", "h3")
        hint(
            "A swap may pass the budget. Striking off keeps to it." * ("budget" in request.options)
        )
        _list(tab, shown["reserves"], "ul")
    if shown["map"]:
        _map(shown["map"], tab.look["people"], shown["marks"])
    if shown.get("groups"):
        text("Who is reached, on average", "h3")
        table([["Group", "People", "Invited", "Share reached"], *shown["groups"]])
    if spreads:
        text("The next wave", "h3")
        text("Download the workbook above, and later put yes or no in its Attended column.")
        fields.upload("fixed")
    fields.stray_error()
    with more("For a colleague with a terminal: the command that repeats this plan"):
        text(request.command(), "pre")
        for name in request.lists:
            button(f"Download {name}, which it needs", _download, tab, name)
