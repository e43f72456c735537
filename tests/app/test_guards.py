"""Each guard refusing, on an app that the tests start themselves."""

import http.client
import re
import signal
import socket
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import pytest
from playwright.sync_api import expect
from typer.testing import CliRunner

from influmax.app.form import file_name
from influmax.app.guard import MOST_UPLOAD_BYTES
from influmax.cli.program import app as program
from influmax.report.text import visible
from tests import hostile
from tests.app.driving import running_app

SOCKET = "_nicegui_ws/socket.io/?EIO=4&transport="
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "A" * 22 + "==",
}
UPLOAD = "_nicegui/client/none/upload/1"


def ask(app, path, headers=(), method="GET", token=None):
    address = urlsplit(app.address)
    connection = http.client.HTTPConnection(address.netloc)
    connection.request(method, (token or address.path) + path, headers=dict(headers))
    answer = connection.getresponse()
    answer.text = answer.read().decode(errors="replace")
    connection.close()
    return answer


@pytest.mark.parametrize(
    ("method", "path", "headers", "let_in"),
    [
        ("GET", "", {}, 200),
        ("GET", "favicon.ico", {}, 200),
        ("POST", UPLOAD, {}, 404),
        ("GET", SOCKET + "polling", {}, 200),
        ("GET", SOCKET + "websocket", UPGRADE, 101),
    ],
    ids=["page", "asset", "upload", "polling", "socket, which also carries the downloads"],
)
def test_everything_needs_the_token_the_host_and_the_origin(app, method, path, headers, let_in):
    address = urlsplit(app.address)
    own = {**headers, "Origin": f"http://{address.netloc}"}
    assert ask(app, path, own, method).status == let_in
    for token in "/", address.path[:-2] + "/", address.path[:-1] + "0/":
        assert ask(app, path, own, method, token).status == 403
    for other in (
        {"Host": f"example.test:{address.port}"},
        {"Origin": "http://example.test"},
        {"Origin": f"http://127.0.0.1:{address.port + 1}"},
        {"Origin": "null"},
    ):
        assert ask(app, path, own | other, method).status == 403


def test_it_listens_on_127_0_0_1_alone_and_forbids_its_page_other_addresses(app):
    assert "default-src 'self'" in ask(app, "").getheader("Content-Security-Policy")
    connections = psutil.Process(app.process.pid).net_connections()
    listening = [each.laddr for each in connections if each.status == psutil.CONN_LISTEN]
    assert listening == [("127.0.0.1", urlsplit(app.address).port)]


def test_the_server_refuses_an_upload_that_is_too_large_or_of_unknown_size(app):
    answer = ask(app, UPLOAD, {"Content-Length": str(2 * MOST_UPLOAD_BYTES)}, "POST")
    assert (answer.status, "up to 500 MB" in answer.text) == (413, True)
    assert ask(app, UPLOAD, {"Transfer-Encoding": "chunked"}, "POST").status == 411


def test_a_port_in_use_and_a_missing_file_are_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        ended = CliRunner().invoke(program, ["app", "--port", str(taken.getsockname()[1])])
    assert (ended.exit_code, "cannot be used" in ended.stderr) == (2, True)
    assert "no such file" in CliRunner().invoke(program, ["app", "missing.csv"]).stderr


@pytest.mark.parametrize(
    "name", ["../up.csv", "/top/x.csv", "C:\\x.csv", "~", "-", "..", "", "example:tiny", "A.csv"]
)
def test_an_upload_keeps_to_its_folder_and_overwrites_no_other(name):
    assert re.fullmatch(r"\w[\w.-]*", kept := file_name(name, {"a.csv"}))
    assert kept.lower() != "a.csv"


def test_a_heading_cannot_name_a_path(visit, tmp_path):
    (other := tmp_path / "not-uploaded.txt").write_text("Ula\n")
    (tmp_path / "ties.csv").write_text("source,target\nUla,Vik\n")
    (tmp_path / "people.csv").write_text(f"id,{other}\nUla,no\nVik,yes\n")
    user = visit()
    user.start_with(tmp_path / "ties.csv")
    user.upload("node_table", tmp_path / "people.csv")
    user.sees("Remove people.csv")
    user.click("Yes")
    user.type("k", "1")
    user.pick("candidates", other.name)
    user.click("Make the plan")
    user.sees("reads as a place on this computer", "[data-field=candidates] .error")


def test_bad_files_leave_the_app_running_and_two_tabs_keep_apart(visit, tmp_path):
    one, other = visit(), visit()
    with (huge := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MOST_UPLOAD_BYTES + 1)
    (damaged := tmp_path / "damaged.xlsx").write_bytes(b"PK\x03\x04" + bytes(range(256)))
    (empty := tmp_path / "empty.csv").touch()
    (plan := tmp_path / "plan.csv").write_text("Order,ID,Role,Attended\n1,Ula,Invite,yes\n")
    causes = {huge: "up to 500 MB", damaged: "is damaged", empty: "is empty", plan: "is a plan"}
    for file, cause in causes.items():
        one.upload("graph", file)
        one.sees(cause, "[data-field=graph] .error")
    for user, hub in (one, "Ula"), (other, "Vik"):
        (tmp_path / "ties.csv").write_text(f"source,target\n{hub},Xan\n{hub},Yul\n")
        user.start_with(tmp_path / "ties.csv")
        user.click("Yes")
    one.type("k", "1")
    other.type("k", "2")
    assert one.plan("Invite this person") == ["Ula"]
    assert other.plan("Invite these 2")[0] == "Vik"


def test_names_stay_text_and_uploads_go_when_the_app_ends(visit, tmp_path):
    hostile.write_arcs(file := tmp_path / "<b>ties.csv")
    (temporary := tmp_path / "temporary").mkdir()
    with running_app(temporary, str(file)) as app:
        user = visit(app.address)
        user.sees(f"{hostile.LABELS[0]} can sway fan 0")
        user.click("Yes")
        user.type("k", str(len(hostile.LABELS)))
        assert set(user.plan("Invite")) == {visible(label, 200) for label in hostile.LABELS}
        expect(user.page.locator(".nicegui-echart text").first).to_be_visible()
        assert user.page.locator("main :is(script, img)").count() == 0
        assert [path.read_bytes() for path in temporary.rglob("*.csv")] == [Path(file).read_bytes()]
        children = psutil.Process(app.process.pid).children(recursive=True)
        user.page.close()
        app.process.send_signal(signal.SIGHUP)  # its terminal is closed
        assert app.process.wait() == 0
    assert list(temporary.iterdir()) == []
    alive = psutil.wait_procs(children, timeout=10)[1]
    assert [child for child in alive if child.status() != psutil.STATUS_ZOMBIE] == []
