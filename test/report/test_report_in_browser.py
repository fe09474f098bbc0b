"""The report in headless Chromium. A spoiled page shows that each check can fail."""

import json
import os
import re
import shutil
import subprocess
import threading
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from report_samples import TEXT, written_with_text

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-pdf-header-footer",
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
)
POLICY = re.compile(r'<meta http-equiv="Content-Security-Policy"[^>]*>')

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="chromium is not on the PATH")


@dataclass
class Opened:
    dom: str
    requests: list[str]  # made by the page, not by the browser for itself
    pdf: Path

    @property
    def title(self):
        return re.search("<title>(.*?)</title>", self.dom)[1]


def opened(folder, page):
    path, pdf, log = folder / "page.html", folder / "page.pdf", folder / "net.json"
    path.write_text(page, encoding="utf-8")
    outputs = [f"--user-data-dir={folder / 'profile'}", f"--print-to-pdf={pdf}", f"--log-net-log={log}", "--dump-dom"]
    done = subprocess.run([CHROMIUM, *FLAGS, *outputs, path.as_uri()], capture_output=True, timeout=180, check=True)
    events = [event.get("params", {}) for event in json.loads(log.read_bytes())["events"]]
    requests = [event["url"] for event in events if event.get("initiator", "not an origin") != "not an origin"]
    return Opened(done.stdout.decode(), requests, pdf)


@pytest.fixture(scope="module")
def image_url():
    """On a server of our own, which refuses everything."""
    with ThreadingHTTPServer(("127.0.0.1", 0), BaseHTTPRequestHandler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/image.png"
        server.shutdown()


@pytest.fixture(scope="module")
def text(image_url):
    return f'{TEXT}<img src="{image_url}">'


@pytest.fixture(scope="module")
def page(tmp_path_factory, text):
    return written_with_text(tmp_path_factory.mktemp("report"), text)


@pytest.fixture(scope="module")
def report(tmp_path_factory, page):
    """Without its content policy, so that escaping alone is put to the test."""
    return opened(tmp_path_factory.mktemp("browser"), POLICY.sub("", page))


@pytest.mark.slow
def test_users_text_runs_no_script_and_the_page_fetches_nothing(report):
    assert report.title == "Pass: M1 lane departure tests"
    assert "<script" not in report.dom
    assert "&lt;script&gt;" in report.dom
    assert report.requests == []


def test_unescaped_text_would_be_noticed(tmp_path, page, text, image_url):
    spoiled = opened(tmp_path, POLICY.sub("", page).replace("<footer>", text + "<footer>"))
    assert spoiled.title == "ran"
    assert image_url in spoiled.requests


@pytest.mark.slow
def test_the_content_policy_would_stop_unescaped_text(tmp_path, page, text):
    spoiled = opened(tmp_path, page.replace("<footer>", text + "<footer>"))
    assert "<script" in spoiled.dom
    assert spoiled.title != "ran"
    assert spoiled.requests == []


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not on the PATH")
def test_it_prints_with_the_verdict_first_and_each_run_on_one_page(report):
    printed = subprocess.run(["pdftotext", "-layout", report.pdf, "-"], capture_output=True, check=True).stdout.decode()
    pages = printed.split("\f")
    assert pages[0].split()[:2] == ["Verdict:", "pass"]
    assert "A simulation is not a type approval." in pages[0]
    assert "{{ 7*7 }}" in pages[0]
    first, last = ([page.count(title) for page in pages] for title in ("Events:", "Jerk, m/s³"))
    assert first == last
    assert sum(first) == 2
