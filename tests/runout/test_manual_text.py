"""What can be checked of the manual without a book."""

import re

import pytest

from runout.reference import pages
from schemas.settings.book import Settings
from tests.manual import FIGURE, PAGES, assert_says, assert_shows, blocks, page_name, prose
from tests.support import ROOT


def _examples(language):
    return [
        pytest.param(block, id=f"{page_name(page)}-{number}")
        for page in PAGES
        for number, block in enumerate(blocks(page, language), 1)
    ]


def _links(page):
    return [link for link in re.findall(r"\]\(([^)]+)\)", prose(page)) if "://" not in link]


def _anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_reference_pages_follow_the_schemas():
    stale = [name for name, text in pages().items() if (ROOT / "docs" / name).read_text(encoding="utf-8") != text]
    assert stale == [], "run `make docs`"


@pytest.mark.parametrize("example", _examples("toml"))
def test_a_settings_example_is_accepted(example):
    assert "claims" in Settings(example).sources


@pytest.mark.parametrize("example", _examples("python"))
def test_a_python_example_runs(example):
    exec(example, {})


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_a_pages_links_lead_somewhere(page):
    for link in _links(page):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in _anchors(target), link


def test_the_readme_leads_to_every_page():
    assert {(ROOT / link.partition("#")[0]) for link in _links(PAGES[0])} >= set(PAGES[1:])


def test_the_readmes_headline_figures_are_those_of_their_pages():
    section = prose(PAGES[0]).split("## How well it does\n")[1].split("\n## ")[0]
    claims = section.split("\n- ")[1:]
    assert claims
    for claim in claims:
        (link,) = re.findall(r"\]\(([^)#]+)", claim)
        measured = (ROOT / link).read_text(encoding="utf-8").replace(" ×", " times")
        figures = rf"{FIGURE}(?:%| times| GB| million)"
        assert set(re.findall(figures, " ".join(claim.split()))) <= set(re.findall(figures, measured)), link


def test_a_figure_that_has_moved_fails_until_it_is_refreshed(tmp_path, monkeypatch):
    monkeypatch.setattr("tests.manual.ROOT", tmp_path)
    monkeypatch.delenv("REFRESH_FIGURES", raising=False)
    page = tmp_path / "page.md"
    page.write_text("A margin of 5% is\n50.\n\nIBNR  1,000.00\n")
    comparisons = (
        lambda: assert_says(page, "A margin of 5% is 60."),
        lambda: assert_shows(page, "IBNR  1,000.00\n", "Paid  7.00\nIBNR   -900.00\n"),
    )
    for compare in comparisons:
        with pytest.raises(AssertionError, match="out of date"):
            compare()
    monkeypatch.setenv("REFRESH_FIGURES", "1")
    for compare in comparisons:
        compare()
    assert page.read_text() == "A margin of 5% is\n60.\n\nIBNR   -900.00\n"
    with pytest.raises(AssertionError, match="not in"):
        assert_shows(page, "IBNR   -900.00\n", "Paid  7.00\n")
