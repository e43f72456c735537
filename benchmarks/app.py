"""A million arcs through the app: `python -m benchmarks.app`. It needs Chromium.

While the app reads and plans, the page asks the server for its icon again and again. The longest
wait for that, and the longest gap between the page's own timers, say how responsive both are.
"""

import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright

import influmax as im

_PATIENCE = 600_000
_WATCH = """() => {
    window.worst = {server: 0, page: 0};
    let last = performance.now();
    setInterval(() => {
        const now = performance.now();
        worst.page = Math.max(worst.page, now - last);
        last = now;
        fetch("favicon.ico", {cache: "no-store"}).then(
            () => worst.server = Math.max(worst.server, performance.now() - now));
    }, 100);
}"""


def _write_ties(path: Path) -> None:
    arcs = im.read_graph("example:social").arcs
    more = np.random.default_rng(1).integers(arcs.n_nodes, size=(1_000_100 - len(arcs.sources), 2))
    ends = np.vstack([np.column_stack([arcs.sources, arcs.targets()]), more])
    np.savetxt(path, ends, "%d", ",", header="source,target", comments="")


def _wait(page: Page, what: str, words: str) -> None:
    started = time.perf_counter()
    page.get_by_text(words).first.wait_for(timeout=_PATIENCE)
    print(f"{what}: {time.perf_counter() - started:.1f} s")


def main() -> None:
    command = [sys.executable, "-m", "influmax", "app", "--no-browser"]
    with (
        tempfile.TemporaryDirectory() as folder,
        sync_playwright() as playwright,
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as app,
    ):
        try:
            _write_ties(file := Path(folder, "ties.csv"))
            page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
            page.goto(re.findall(r"http\S+", app.stdout.readline() if app.stdout else "")[0])
            _wait(page, "open", "Start with your data")
            page.evaluate(_WATCH)
            page.locator("input[type=file]").set_input_files(file)
            _wait(page, "upload and read", "right way round")
            print(page.locator("main p").first.inner_text())
            page.get_by_role("button", name="Yes").click()
            page.get_by_label("How many people").fill("50")
            page.get_by_role("button", name="Make the plan").click()
            _wait(page, "plan, with three guesses and the map", "Invite these 50")
            print("longest waits, in ms:", page.evaluate("worst"))
        finally:
            app.terminate()


if __name__ == "__main__":
    main()
