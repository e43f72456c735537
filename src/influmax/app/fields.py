"""The page's parts. Whatever comes from a file is set as text, and never as markup or a prop."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

from nicegui import ui

from influmax.app import form
from influmax.app.guard import MOST_UPLOAD_BYTES, TOO_LARGE
from influmax.app.tab import Tab
from influmax.errors import InputError
from influmax.options import COLUMN, SHEET

_MOST_OFFERED = 30
_GLOSS = "A node is a person, an arc or an edge is a tie, and a seed is someone chosen."
_DROP_ZONE = """<button type="button" class="drop" @click="props.pickFiles">
    {{ props.isUploading ? props.uploadProgressLabel : "Drop a file here, or choose one" }}
    </button><q-uploader-add-trigger style="display: none" />"""


def text(words: str, tag: str = "p", classes: str = "") -> ui.label:
    label = ui.label(words).classes(classes)
    label.tag = tag
    return label


def hint(words: str) -> ui.label:
    return text(words, classes="hint")


def box(classes: str = "", tag: str = "div") -> ui.element:
    return ui.element(tag).classes(classes)


def button(words: str, action: Callable[..., Any], *given: Any, is_main: bool = False) -> ui.button:
    style = "no-caps unelevated" if is_main else "no-caps outline"
    return ui.button(words, on_click=lambda: action(*given)).props(style)


def table(rows: Sequence[Sequence[str]]) -> None:
    with box("scrolls").props("tabindex=0"), box(tag="table"):
        for number, row in enumerate(rows):
            with box(tag="tr"):
                for cell in row:
                    text(cell[:80], "td" if number else "th")


@contextmanager
def more(title: str, *, is_open: bool = False) -> Iterator[None]:
    with box(tag="details").props("open" * is_open):
        text(title, "summary")
        yield


class Fields:
    """Draws the fields of one step. Each keeps its answer in the tab, and shows its own error.

    `after` is called with a field's name when something is picked in it.
    """

    def __init__(self, tab: Tab, after: Callable[[str], Any] = lambda name: None) -> None:
        self.tab, self.after, self.drawn = tab, after, set[str]()

    def message(self, note: Any, classes: str = "caution") -> None:
        """Show a note or an error, with a button for each piece of advice that has its values."""
        with box(classes).props("role=alert tabindex=-1" * (classes == "error")):
            text(note.words[:1].upper() + note.words[1:])
            for advice in note.advice:
                words = " and ".join(form.as_label(*each) for each in advice.options.items())
                if ... in advice.options.values():
                    hint(f"You can set {words} yourself.")
                else:
                    button(f"Use {words}", self.tab.follow, dict(advice.options))
            if classes != "remark":
                with more("What the words mean"):
                    hint(_GLOSS)

    def stray_error(self) -> None:
        """Show an error that belongs to none of the fields drawn so far."""
        if self.tab.error and self.tab.error.option not in self.drawn:
            self.message(self.tab.error, "error")

    @contextmanager
    def _field(self, name: str) -> Iterator[None]:
        self.drawn.add(name)
        with box("field").props(f"data-field={name}"):
            yield
            hint(form.hint_of(name))
            if self.tab.error and self.tab.error.option == name:
                self.message(self.tab.error, "error")

    def _control(self, name: str, kind: Any, *given: Any, empty: Any = None, **more: Any) -> Any:
        def keep(event: Any) -> Any:
            self.tab.answers[name] = event.value
            return self.after(name) if kind in (ui.select, ui.radio) else None

        value = self.tab.answers.get(name)
        with self._field(name):
            control = kind(*given, value=empty if value is None else value, on_change=keep, **more)
        control.props["aria-label" if kind is ui.radio else "label"] = form.label_of(name)
        return control.props("outlined stack-label")

    def _pick(self, name: str, offered: Sequence[Any]) -> None:
        offered = [x for x in (*offered, self.tab.answers.get(name)) if x not in (None, "")]
        options = {"": form.UNPICKED.get(name, "None")} | {x: str(x) for x in offered}
        if offered:
            typed = "add-unique" if name in ("source", "target") else None  # such as `friend*`
            self._control(name, ui.select, options, empty="", new_value_mode=typed)

    def _people(self, name: str) -> None:
        """The page gets only those who match what is typed, as there may be millions."""
        everyone = self.tab.look["people"]

        def matching(typed: str) -> dict[str, str]:
            found = (x for x, shown in everyone.items() if typed.casefold() in shown.casefold())
            picked = self.tab.answers.get(name) or []
            return {x: everyone.get(x, x) for x in (*picked, *islice(found, _MOST_OFFERED))}

        control = self._control(name, ui.select, matching(""), multiple=True, with_input=True)
        control.on("input-value", lambda event: control.set_options(matching(str(event.args))))
        control.on("add", lambda: control.run_method("updateInputValue", ""), [])
        control.props("use-chips")

    def grid(self, names: str, file: str = "graph", classes: str = "") -> None:
        """Draw each option as its declaration suggests. Headings are those of the upload `file`."""
        sheets, answers = self.tab.rows.get(file, {}), self.tab.answers
        own = sheets.keys() & {answers.get("sheet")} or sheets.keys() - {answers.get("node_sheet")}
        with box(f"grid {classes}"):
            for name in names.split():
                option = form.OPTIONS[form.LIKE.get(name, name)]
                if name in form.LIST_FILES:
                    self._people(name)
                elif option.value.is_input:
                    self._pick(name, self.tab.look.get("columns", []))
                elif option.value is SHEET:
                    self._pick(name, list(sheets) * (len(sheets) > 1))
                elif option.value is COLUMN or name == "probability":
                    self._pick(
                        name, [x for title in sheets if title in own for x in sheets[title][0]]
                    )
                elif option.default is False:
                    self._control(name, ui.checkbox, empty=False)
                elif option.value.flag_type is bool:
                    self._pick(name, [True, False])
                elif option.value.flag_type in (int, float):
                    self._control(name, ui.number)
                else:
                    self._control(
                        name, ui.input if option.value.flag_type is str else ui.input_chips
                    )

    def choice(self, name: str, *offered: Any) -> None:
        options = {key: words for key, words in form.CHOICES.items() if key in offered}
        if self.tab.answers[name] not in options:
            self.tab.answers[name] = offered[0]
        if len(options) > 1:
            text(form.label_of(name), "h3")
            self._control(name, ui.radio, options)

    def upload(self, name: str) -> None:
        def refuse() -> None:
            self.tab.error = InputError(f"Give one file at a time. {TOO_LARGE}", option=name)
            self.tab.redraw(name)

        text(form.label_of(name), classes="label")
        with self._field(name):
            if name != "graph" and (file := self.tab.answers.get(name)):
                button(f"Remove {file}", self.tab.remove, name)
            uploader = ui.upload(auto_upload=True, max_file_size=MOST_UPLOAD_BYTES).props("flat")
            uploader.on_upload(lambda event: self.tab.take(name, event.file.name, event.file.save))
            uploader.on_rejected(refuse).add_slot("header", _DROP_ZONE)
