"""One browser tab: its files and answers, and the actions that change them."""

import asyncio
from collections.abc import Callable
from pathlib import Path
from typing import Any

from influmax.app import form
from influmax.app.worker import Worker
from influmax.errors import InputError
from influmax.notes import SPELLING

DATA, CHECK, PLAN, RESULT = range(4)
_UPLOADS = "graph", "node_table", "log", "fixed"
_KEPT = {*form.DEFAULTS, "budget", "turnout", "steps"}
"""The answers that say nothing of a particular file."""
_COMPILING = "Getting ready for this computer, which is needed only once"
_WRONG_FILE = {
    "graph": "This is a plan. Start with the file of ties that it came from; step 3 then takes it.",
    "fixed": "This has no Attended column. Give the plan's workbook, which step 4 downloads.",
}


class Tab:
    """`rows`, `look` and `shown` are what the jobs `first_rows`, `look` and `plan` last gave."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.worker, self._turn = folder, Worker(folder), asyncio.Lock()
        self.step, self.doing, self.done = DATA, "", 0.0
        self.answers: dict[str, Any] = dict(form.DEFAULTS)
        self.rows: dict[str, dict[str, list[list[str]]]] = {}
        self.look: dict[str, Any] = {}
        self.shown: dict[str, Any] = {}
        self.error: InputError | None = None
        self.redraw: Callable[[str], None] = lambda focus: None
        """Draws the step again, and puts the keyboard's focus on the field of that name."""

    def go(self, step: int, focus: str = "heading") -> None:
        self.step, self.error = step, None
        self.redraw(focus)

    async def run(self, doing: str, job: str, *arguments: Any) -> Any:
        """Return what a job gives, or None if it fails or is stopped. A failure sets `error`."""

        def show(stage: str, done: float) -> None:
            self.doing, self.done = _COMPILING if stage == "compiling" else doing, done

        async with self._turn:
            show("", 0)
            outcome = await self.worker.call(job, arguments, show)
            self.error, self.doing = outcome if isinstance(outcome, InputError) else None, ""
        return None if self.error else outcome

    async def take(self, field: str, name: str, save: Callable[[Path], Any]) -> None:
        """Take a file for one of the uploads. `save` writes it to the path that it is given."""
        if self.doing:  # with files that are about to change
            self.worker.stop()
        incoming = self.folder / f".{form.file_name(name, set())}"
        if asyncio.iscoroutine(saving := await asyncio.to_thread(save, incoming)):
            await saving
        rows = await self.run("Opening the file", "first_rows", incoming.name)
        cells = {x.strip().lower() for sheet in (rows or {}).values() for row in sheet for x in row}
        if field == "graph" and {"role", "attended"} <= cells:  # a plan, for its next wave
            field = "fixed" if self.look else field
            is_wrong = not self.look
        else:
            is_wrong = field == "fixed" and "attended" not in cells
        if is_wrong:
            self.error = InputError(_WRONG_FILE[field], option=field)
        if rows is None or self.error:
            incoming.unlink()
            self.redraw(field)
            return
        name = form.file_name(name, {self.answers.get(x, "") for x in _UPLOADS if x != field})
        if field == "graph" and name != self.answers.get(field):  # and no corrected copy
            for other in _UPLOADS:
                self._drop(other)
            self.answers = {x: value for x, value in self.answers.items() if x in _KEPT}
        self._drop(field)
        self.answers[field], self.rows[field] = incoming.replace(self.folder / name).name, rows
        self.go(PLAN, field) if field in ("log", "fixed") else await self.read(is_new=True)

    def _drop(self, field: str) -> None:
        """Remove an upload, and the result, whose downloads may need it."""
        if name := self.answers.pop(field, None):
            (self.folder / name).unlink(missing_ok=True)
            self.shown, self.rows[field] = {}, {}

    async def remove(self, field: str) -> None:
        self._drop(field)
        await self.read(field) if field == "node_table" else self.go(PLAN, field)

    async def _look(self) -> None:
        answers, sheets = self.answers, self.rows["graph"]
        rows = [x for name in sheets if name != answers.get("node_sheet") for x in sheets[name]]
        arguments = answers["graph"], form.given(answers, form.READING), answers.get("names"), rows
        self.look = await self.run("Reading the file", "look", *arguments) or {}

    async def read(self, focus: str = "heading", *, is_new: bool = False) -> None:
        """Read the network, and take up what its headings suggest where there is no answer."""
        while True:
            await self._look()
            advice = [x.options for note in self.look.get("notes", []) for x in note.advice]
            found = {x: y[x] for y in advice for x in ("node_sheet", "reverse") if y.keys() == {x}}
            columns = {x.casefold(): x for x in self.look.get("columns", [])}
            found |= {x: columns.get(usual.casefold()) for x, usual in form.USUAL_COLUMNS.items()}
            new = {x: y for x, y in found.items() if y not in (None, ...) and x not in self.answers}
            self.answers |= new
            if not new:
                break
        if self.look.get("has_chances") and (is_new or focus == "probability"):
            self.answers["influence"] = "file"
        self.step = CHECK
        if self.error and is_new and not (self.rows["graph"] or self.error.advice):
            self.step, self.error.option = DATA, "graph"  # there is nothing to check
        self.redraw(focus)

    async def follow(self, options: dict[str, Any]) -> None:
        """Do as a note or an error advises."""
        if "where" in options:
            options = options | {"where": [*self.answers.get("where", []), options["where"]]}
        self.answers |= options
        await self.read(next(iter(options))) if options.keys() & form.READING else await self.plan()

    async def plan(self, struck_off: str | None = None) -> None:
        if self._turn.locked():  # a second click
            return
        if struck_off is not None:
            self.answers["exclude"] = [*self.answers.get("exclude", []), struck_off]
        SPELLING.set(form.as_label)
        try:
            shown = await self.run("Making the plan", "plan", form.request_of(self.answers))
        except InputError as error:
            shown, self.error = None, error
        if shown and struck_off is not None:
            shown["new"] = [x for x in dict(shown["people"]) if x not in dict(self.shown["people"])]
        self.shown, self.step = shown or self.shown, RESULT if shown else PLAN
        self.redraw("heading" if shown else "go")
