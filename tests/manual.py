"""The manual's pages, their fenced blocks, and the comparison of what they quote with what Runout gives.

Text is found by its words, and then its figures must agree. With REFRESH_FIGURES set, they are rewritten instead.
"""

import os
import re

from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FIGURE = r"[-+−]?\d+(?:[,.]\d+)*"


def page_name(page):
    return page.relative_to(ROOT).as_posix()


def fenced(page):
    """Each block's language, the file that its fence says it is, and its text."""
    return re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def blocks(page, language):
    return [text for kind, _, text in fenced(page) if kind == language]


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL | re.MULTILINE)


def assert_shows(page, shown, output):
    """`shown` is some of the lines of a command's output, in order. A line of dots stands for those left out."""
    lines = iter(output.splitlines())

    def as_given(line):
        found = line if line.strip() in ("", "...") else next(filter(_with_any_figures(line).fullmatch, lines), None)
        assert found is not None, f"{page_name(page)} shows {line!r}, which is not in:\n{output}"
        return found.rstrip()

    _agree(page, shown, "".join(f"{as_given(line)}\n" for line in shown.splitlines()))


def assert_says(page, sentence):
    """The page has this sentence, which was made from Runout's own figures."""
    found = _with_any_figures(sentence).search(page.read_text(encoding="utf-8"))
    assert found, f"{page_name(page)} does not say: {sentence}"
    figures = iter(re.findall(FIGURE, sentence))
    _agree(page, found[0], re.sub(FIGURE, lambda _: next(figures), found[0]))


def refresh_picture(report):
    """The README's picture of the demo's report has figures too, though no test can read them."""
    if os.environ.get("REFRESH_FIGURES"):
        from playwright.sync_api import sync_playwright

        from tests.tasks.test_report_page import CHROMIUM, OFFLINE

        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)
            page = browser.new_page(viewport={"width": 1280, "height": 800}, offline=True)
            page.goto(report.as_uri())
            box = page.locator("#by-segment").bounding_box()
            first_screen = {"x": 0, "y": 0, "width": 1280, "height": box["y"] + box["height"] + 16}
            page.screenshot(path=ROOT / "docs/images/report.png", clip=first_screen, full_page=True)


def _with_any_figures(text):
    parts = (re.sub(r"(\\\s)+", r"\\s+", re.escape(words)) for words in re.split(FIGURE, text.strip()))
    return re.compile(rf"\s*{FIGURE.join(parts)}\s*")


def _agree(page, quoted, given):
    if quoted != given and os.environ.get("REFRESH_FIGURES"):
        page.write_text(page.read_text(encoding="utf-8").replace(quoted, given), encoding="utf-8", newline="\n")
    else:
        assert quoted == given, f"{page_name(page)} is out of date. If Runout is right, run `make figures`.\n{given}"
