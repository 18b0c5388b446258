"""The page in Debian's chromium."""

import os
import shutil
from io import BytesIO

import numpy as np
import pytest
from PIL import Image

pytestmark = pytest.mark.slow
PAGES = ["scalar_page", "front_page", "series_page"]
PHONE, A4 = {"width": 360, "height": 740}, {"width": 673, "height": 1000}  # within its margins
SMALLEST_TEXT = """() => Math.min(...[...document.querySelectorAll("p, td, dd, small, svg text")]
    .filter(each => each.textContent.trim())
    .map(each => parseFloat(getComputedStyle(each).fontSize) * (
        each.getScreenCTM ? Math.hypot(each.getScreenCTM().a, each.getScreenCTM().b) : 1)))"""


@pytest.fixture(scope="module")
def browser():
    if (program := shutil.which("chromium")) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def opened(browser):
    """Opens a file with no network. It may complain of nothing, and ask for nothing else."""
    page, troubles = browser.new_page(offline=True), []
    for event in "console", "pageerror", "dialog":
        page.on(event, lambda trouble: troubles.append(trouble))

    def open_file(path):
        own = path.as_uri(), "data:"
        page.on("request", lambda asked: asked.url.startswith(own) or troubles.append(asked.url))
        page.goto(path.as_uri())
        return page

    yield open_file
    page.close()
    assert troubles == []


def picture(page):
    image = page.locator(".stage img")
    image.evaluate("image => image.decode()")
    return np.array(Image.open(BytesIO(image.screenshot())).convert("RGB")).astype(int)


@pytest.mark.parametrize("name", PAGES)
@pytest.mark.parametrize(("media", "size"), [("screen", PHONE), ("print", A4)], ids=["phone", "a4"])
def test_it_is_readable(request, opened, name, media, size):
    page = opened(request.getfixturevalue(name))
    page.set_viewport_size(size)
    page.emulate_media(media=media)
    assert page.evaluate("document.documentElement.scrollWidth") <= size["width"]
    assert page.evaluate(SMALLEST_TEXT) >= 7.5
    assert page.locator("svg").count() >= 6


def test_names_are_shown_as_they_are(opened, scalar_page, hostile):
    page = opened(scalar_page)
    in_pictures = page.locator("svg text").all_text_contents()
    assert all(name in page.inner_text("body") and name in in_pictures for name in hostile[:2])
    assert page.pdf().startswith(b"%PDF")


def test_a_slider_moves_the_front_to_where_it_belongs(opened, front_page):
    page = opened(front_page)
    for key, speed in ("Home", 0.3), ("End", 0.7):
        page.locator("input").first.press(key)
        assert float(page.locator("output").first.inner_text()) == pytest.approx(speed, abs=0.01)
        behind = picture(page)[5, :, 1] > 145  # the upper half of the colours is greener
        assert behind.mean() == pytest.approx(speed, abs=0.04)


def test_a_slider_lengthens_a_series_and_names_labels(opened, series_page, hostile):
    page = opened(series_page)
    for key, end, kind in ("Home", 0.4, hostile[0]), ("End", 0.9, hostile[1]):
        for slider in page.locator("input").all():
            slider.press(key)
        assert kind in page.locator("output").all_inner_texts()
        red, _, blue = picture(page).T
        assert (blue - red > 60).any(axis=1).mean() == pytest.approx(end, abs=0.05)
