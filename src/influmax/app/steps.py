"""The page, and its first three steps: the data, the check and the plan."""

import io
from typing import Any

from nicegui import ui

from influmax.app import form, result
from influmax.app.fields import Fields, box, button, hint, more, table, text
from influmax.app.tab import CHECK, PLAN, Tab
from influmax.app.workbooks import write_blank, write_sample
from influmax.notes import Kind

_PICKERS = "sheet node_sheet source target weight probability names"
_ASKED_OTHERWISE = "reverse undirected directed nodes node_table"
_DOUBTS = {
    Kind.MAYBE_REVERSED: "The headings suggest that it is the other way round.",
    Kind.MAYBE_UNDIRECTED: "No tie is listed in both directions. Do ties work both ways?",
}
_NO_IDEA = "If you have no idea, keep these. The result then gives a range."
_STRENGTH = (
    "You chose a strength in step 2, so a tie of strength 4 gets four tries, each with this "
    "chance. Guess for one try, which is lower than for a whole tie, or the reach will be too high."
)
_FOCUS = """setTimeout(() => {
    const error = document.querySelector(".error");
    const field = error?.closest(".field") ?? error ?? document.querySelector("[data-field=%s]");
    const control = field?.querySelector("[aria-checked=true], input:not(.hidden), .drop, .q-btn");
    field?.closest("details")?.setAttribute("open", "");
    (control ?? field)?.focus();
    if (error) error.scrollIntoView({block: "center"});
    else if (field?.tagName == "H2") scrollTo(0, 0);
}, 50)"""


def _save(write: Any, name: str) -> None:
    write(content := io.BytesIO())
    ui.download.content(content.getvalue(), name)


def _data(tab: Tab) -> None:
    text("Find whom to invite so that something spreads, or whom to protect so that it does not.")
    text("You need a list of ties: who listens to whom. Nothing leaves this computer.")
    Fields(tab).upload("graph")
    text("No file yet?", "h3")
    with box("buttons"):
        button("Try a made-up sample", tab.take, "graph", "sample.xlsx", write_sample)
        button("Download the sample", _save, write_sample, "sample.xlsx")
        button("Download a blank workbook", _save, write_blank, "blank.xlsx")


def _direction(tab: Tab) -> None:
    (one, other), answers = tab.look["tie"], tab.answers
    doubts = [note.kind for note in tab.look["notes"] if note.kind in _DOUBTS]

    def agree() -> None:
        answers["directed"] = answers.get("directed") or Kind.MAYBE_UNDIRECTED in doubts
        tab.go(PLAN)

    if tab.look["is_mutual"]:
        text(f"{one} and {other} can sway each other.", "h3")
        if answers.get("undirected"):
            button("No, ties work one way", tab.follow, {"reverse": False, "undirected": False})
        return
    text(f"{one} can sway {other}. Is that the right way round?", "h3")
    hint(f"It means that {other} listens to {one}, or copies them.")
    for kind in doubts:
        text(_DOUBTS[kind], classes="caution")
    both = {"reverse": False, "undirected": True, "directed": False}
    with box("buttons"):
        button("Yes", agree, is_main=True)
        button("No, the other way round", tab.follow, {"reverse": not answers.get("reverse")})
        button("Ties work both ways", tab.follow, both)


def _check(tab: Tab) -> None:
    fields, answers, look = Fields(tab, tab.read), tab.answers, tab.look
    notes = [note for note in look.get("notes", []) if note.kind not in _DOUBTS]
    if look:
        text(f"{answers['graph']} has {len(look['people']):,} people and {look['ties']:,} ties.")
    with box() as messages:
        for note in filter(lambda note: note.warning, notes):
            fields.message(note)
    for name, rows in list(tab.rows.get("graph", {}).items())[:4]:
        text(f"The sheet “{name}” begins" if name else "The file begins", classes="label")
        table(rows)
    if look.get("tie"):
        with box("question").props("data-field=reverse"):
            _direction(tab)
    text("Which column is which", "h3")
    found = [x for x in notes if any(y.options.keys() & {"sheet", "source"} for y in x.advice)]
    hint(f"Found for you: {'; '.join(note.words for note in found)}." * bool(found))
    fields.grid(_PICKERS)
    if not look.get("columns") or answers.get("node_table"):
        fields.upload("node_table")
    with more("How the file was read, and other ways to read it", is_open=not look):
        for note in filter(lambda note: not note.warning, notes):
            fields.message(note, "remark")
        fields.grid(
            " ".join(x for x in form.READING if x not in f"{_PICKERS} {_ASKED_OTHERWISE}".split())
        )
        button("Read it again", tab.read)
    with messages:
        fields.stray_error()
    button("Next: the plan", tab.go, PLAN, is_main=True).set_enabled(bool(look))


def _plan(tab: Tab) -> None:
    fields = Fields(tab, lambda name: name in ("task", "influence", "groups") and tab.redraw(name))
    answers = tab.answers
    fields.choice("task", "maximize", "block")
    if spreads := answers["task"] == "maximize":
        with more("Is this a second wave?", is_open="fixed" in answers):
            fields.upload("fixed")
            fields.grid("ask_again")
    text("The people", "h3")
    if not tab.look["columns"]:
        hint("For groups, costs or consent, add a sheet or a file of people in step 2.")
    paying = "budget costs" if tab.look["columns"] or answers.get("budget") else ""
    own = f"reserves {paying} attendance turnout" if spreads else "sources source_column"
    fields.grid(f"k {own} candidates exclude groups")
    fields.choice("influence", "guess", "log", "attention", tab.look["has_chances"] and "file")
    if is_guess := answers["influence"] == "guess":
        hint("Of 100 who hear it from one person whom they listen to, how many take it up?")
        text(_STRENGTH, classes="caution") if answers.get("weight") else hint(_NO_IDEA)
        fields.grid("low likely high" if spreads else "likely", classes="thirds")
    elif answers["influence"] == "log":
        fields.upload("log")
        fields.grid("item node time parent" * ("log" in answers), "log")
    if spreads:
        fields.choice("objective", "total", answers.get("groups") and "fair", is_guess and "robust")
    with more("More choices", is_open=bool(answers.get("values") or answers.get("steps"))):
        fields.grid("values steps")
    fields.stray_error()
    with box().props("data-field=go"):
        button("Make the plan", tab.plan, is_main=True)


_STEPS = (
    ("1. Data", "Start with your data", _data),
    ("2. Check", "Check how it was read", _check),
    ("3. Plan", "Say what you need", _plan),
    ("4. Result", "", result.draw),
)


def draw_page(tab: Tab) -> None:
    ui.colors(primary="#1f66b0")
    text("influmax", "h1")
    steps, main = box("steps", "nav"), box(tag="section")
    with box("busy").props("role=status").bind_visibility_from(tab, "doing", bool):
        ui.spinner(size="md")
        ui.label().bind_text_from(tab, "doing")
        ui.linear_progress(show_value=False).bind_value_from(tab, "done")
        button("Stop", tab.worker.stop)

    def redraw(focus: str) -> None:
        if main.is_deleted:  # the tab was closed while it worked
            return
        at = tab.step if tab.look else min(tab.step, CHECK)
        with steps.clear():
            for step, has in enumerate([True, tab.answers.get("graph"), tab.look, tab.shown]):
                link = button(_STEPS[step][0], tab.go, step, is_main=step == at)
                link.props("aria-current=step" * (step == at)).set_enabled(bool(has))
        with main.clear():
            _, heading, draw = _STEPS[at]
            text(heading or tab.shown["title"], "h2").props("tabindex=-1 data-field=heading")
            draw(tab)
            ui.run_javascript(_FOCUS % focus)

    tab.redraw = redraw
    redraw("heading")
