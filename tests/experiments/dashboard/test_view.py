"""The dashboard. Its page is tested in headless Chromium, by `make test-view`."""

import importlib.util
import io
import os
import re
import shutil
import socket
import subprocess
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
from matplotlib import image
from support import paths, wild_lake

import experiments
import fishery
from experiments.dashboard.live import LiveModel


def test_with_the_sliders_at_rest_it_is_the_replicate():
    scenario = wild_lake(years=1)
    model = LiveModel(scenario, 3, 2, "managed")
    for _ in range(2):
        model.step()
    assert [*map(model.level, scenario.names)] == paths(scenario, 3, 3, "managed").level[
        2, -1
    ].tolist()


def test_the_sliders_multiply_the_scenario():
    moved = LiveModel(
        fishery.load("mayengo-1"), 1, 0, magnitude=2, price=0.5, cost=2, pollution=0
    ).fishery
    found = [moved.scale, moved.species["perch"].price, moved.fleets["perch_boats"].cost]
    assert [*found, moved.zones["lake"].pollution] == [100, 3500, 3.6, 0]


def test_an_impossible_scale_is_explained_and_not_applied():
    model = LiveModel(fishery.load("lake-victoria"), 1, 0, magnitude=6)
    assert (model.fishery.scale, "past the limit" in model.setting) == (1, True)


def test_without_the_extra_it_says_how_to_get_it(nyanza, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert 'pip install ".[view]"' in nyanza.error("view", "mayengo-1")


class NoCdn(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_error(404)

    def log_message(self, *_):
        pass


@pytest.fixture
def served(tmp_path):
    """The address of a saved ensemble's replicate 3, with a stub where the CDN would be."""
    scenario = fishery.load("mayengo-1", {"years": 40, "name": "<b>x</b>"})
    experiments.run(scenario, replicates=5, seed=77, out=tmp_path / "saved")
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    with HTTPServer(("127.0.0.1", 0), NoCdn) as stub:
        threading.Thread(target=stub.serve_forever, daemon=True).start()
        options = ["--replicate", "3", "--port", str(port), "--no-browser"]
        server = subprocess.Popen(
            [sys.executable, "-m", "experiments", "view", tmp_path / "saved", *options],
            env=os.environ | {"SOLARA_ASSETS_CDN": f"http://127.0.0.1:{stub.server_port}/"},
        )
        try:
            deadline = time.monotonic() + 180
            while True:
                assert server.poll() is None
                assert time.monotonic() < deadline
                with socket.socket() as probe:
                    if not probe.connect_ex(("127.0.0.1", port)):
                        break
                time.sleep(0.2)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.kill()
            server.wait()
            stub.shutdown()


@pytest.mark.browser
def test_the_page_draws_steps_plays_and_resets(served, tmp_path):
    from playwright.sync_api import expect, sync_playwright

    chromium = (
        os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    )
    assert chromium, "install Chromium, or set CHROMIUM to its path"
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])
        page, elsewhere = browser.new_page(viewport={"width": 1400, "height": 1150}), []

        def refuse(route):
            elsewhere.append(route.request.url)
            route.abort()

        page.route(lambda url: not url.startswith((served, "blob:", "data:")), refuse)
        page.goto(served)
        pictures = page.locator(".vue-grid-item img")

        def agents_drawn():
            """The pixels of the lower picture that have the agents' blue."""
            expect(pictures).to_have_count(2)
            pixels = image.imread(io.BytesIO(pictures.nth(1).screenshot()))[..., :3]
            return (np.abs(pixels - [0, 0.447, 0.698]).max(axis=2) < 0.12).sum()

        def wait_until(condition):
            deadline = time.monotonic() + 60
            while not condition():
                assert time.monotonic() < deadline
                page.wait_for_timeout(200)

        expect(page.get_by_text("Year 0 of 40")).to_be_visible()
        expect(page.get_by_text("<b>x</b>: seed 77, replicate 3")).to_be_visible()
        wait_until(agents_drawn)
        at_first = agents_drawn()
        page.get_by_role("button", name="Step").click()
        expect(page.get_by_text("Year 1 of 40")).to_be_visible()
        page.get_by_role("button", name="▶").click()
        expect(page.get_by_text(re.compile(r"Year ([5-9]|\d\d) of"))).to_be_visible()
        page.get_by_role("button", name="❚❚").click()
        wait_until(lambda: agents_drawn() > 2 * at_first)
        page.screenshot(path=tmp_path / "played.png")

        before = pictures.nth(1).screenshot()
        page.locator(".v-select").click()
        page.get_by_text("licences").click()
        page.locator(".v-input__slider", has_text="Pollution").locator(".v-slider").click()
        page.get_by_role("button", name="Reset").click()
        expect(page.get_by_text("Year 0 of 40, under licences")).to_be_visible()
        wait_until(lambda: pictures.nth(1).screenshot() != before)
        page.screenshot(path=tmp_path / "reset.png")
        browser.close()
    assert elsewhere == []
