"""Starting the app, and using it as a person would: by the words on the page."""

import os
import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from playwright.sync_api import expect

PATIENCE = 180_000
"""In milliseconds. A first plan compiles kernels."""


class App(NamedTuple):
    process: subprocess.Popen
    address: str
    temporary: Path


@contextmanager
def running_app(temporary, *arguments):
    command = [sys.executable, "-m", "influmax", "app", "--no-browser", *arguments]
    # NiceGUI changes its ways if it finds that pytest is about.
    environment = {name: x for name, x in os.environ.items() if not name.startswith("PYTEST")}
    environment["TMPDIR"] = str(temporary)
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+/\w+/", process.stdout.readline())[0]
            yield App(process, address, temporary)
        finally:
            process.terminate()


class Visitor:
    """One tab. What it downloads goes to `folder`."""

    def __init__(self, page, folder):
        self.page, self.folder = page, folder

    def field(self, name):
        return self.page.locator(f"[data-field={name}]")

    def sees(self, words, where="main"):
        expect(self.page.locator(where)).to_contain_text(words)

    def click(self, words, role="button"):
        self.page.get_by_role(role, name=words).first.click()

    def upload(self, name, path):
        self.field(name).locator("input[type=file]").set_input_files(path)

    def type(self, name, words):
        self.field(name).locator("input").fill(words)

    def pick(self, name, words):
        self.field(name).locator(".q-field").click()
        self.click(words, "option")

    def start_with(self, path):
        self.upload("graph", path)
        self.sees("Is that the right way round?")

    def plan(self, heading):
        self.click("Make the plan")
        self.sees(heading, "h2")
        return self.people()

    def people(self, tag="ol"):
        """Return the IDs on the result's list."""
        names = self.page.locator(f"{tag}.people b").all_inner_texts()
        return [re.sub(r".* \((\d+)\)", r"\1", name) for name in names]

    def download(self, words):
        with self.page.expect_download() as started:
            self.click(words)
        started.value.save_as(path := self.folder / started.value.suggested_filename)
        return path
