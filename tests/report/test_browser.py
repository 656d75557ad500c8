"""Reports in headless Chromium. Without one, these tests are skipped, unless `.ci/run` says it is there."""

import os
import re
import shutil

import pytest

import jaxstandby as js
from jaxstandby.report import page as report_page

CHROMIUM = os.environ.get("JAXSTANDBY_TEST_CHROMIUM") or next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")

MARKUP = ["<script src=a.js </script", "<img src=x onerror=document.title=1 &amp; {{7*7}}", "W" * 120]
A4_TEXT_WIDTH = 688
"""In CSS pixels, within the page's margins."""


def trio():
    rows = [{"name": name, "scale": "900..1100", "shape": 1.5, "V": 1, "<b>x</b>": "y"} for name in MARKUP]
    return js.load(rows)


def plant():
    unit = {"distribution": "exponential", "fail_to_start": "1..2%", "V": 5, "w": 0.5}
    return js.load(
        [
            {"subsystem": f"stage {n}", "name": "unit", "rate": f"{n}e-5 ± 10%", "count": 2, "price": n}
            | unit
            for n in range(1, 15)
        ]
    )


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # for whom the sandbox does not start
    with sync_playwright() as driver:
        yield driver.chromium.launch(
            executable_path=CHROMIUM,
            chromium_sandbox=not is_root,
            args=["--host-resolver-rules=MAP * ~NOTFOUND"],
        )


@pytest.fixture(scope="module", params=[trio, plant])
def opened(request, browser, tmp_path_factory):
    """The system, its report's tab, and all that the tab asked for or complained of."""
    system, file = request.param(), tmp_path_factory.mktemp("report") / "r.html"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(report_page, "_SAMPLES", (2000, 2000))
        js.evaluate(system, 500, report=file)
    tab, events = browser.new_context(offline=True).new_page(), []
    tab.on("request", lambda one: one.url != file.as_uri() and events.append(one.url))
    tab.on("console", lambda one: events.append(one.text))
    tab.goto(file.as_uri())
    return system, tab, events


def test_it_needs_no_network_and_no_script(opened):
    _, tab, events = opened
    assert events == []
    assert tab.locator("script, link, iframe, object, a, [onerror]").count() == 0
    widths = tab.locator("img").evaluate_all("images => images.map(image => image.naturalWidth)")
    assert len(widths) == 3
    assert min(widths) > 400


def test_the_answer_is_on_top_and_names_stay_text(opened):
    system, tab, _ = opened
    answer = tab.locator(".answer").first
    assert answer.inner_text().partition(", ")[2].startswith("reliability is at least 0.9")
    assert answer.bounding_box()["y"] < 150
    cells = tab.locator("#table td").all_inner_texts()
    assert {unit.subsystem or unit.name for unit in system} <= set(cells)
    assert tab.locator("b").count() == 0
    assert tab.title() == "Standby study"


def test_it_prints_with_nothing_cut_off(opened):
    _, tab, _ = opened
    tab.emulate_media(media="print")
    tab.set_viewport_size({"width": A4_TEXT_WIDTH, "height": 1000})
    assert tab.evaluate("document.documentElement.scrollWidth") <= A4_TEXT_WIDTH
    assert 3 <= len(re.findall(rb"/Type /Page\b", tab.pdf(format="A4"))) <= 8
