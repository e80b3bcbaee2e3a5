import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
WALKS = runpy.run_path(str(ROOT / "docs" / "walks.py"))
PAGES = [
    ROOT / "README.md",
    *(page for folder in ("docs", "config", "data") for page in (ROOT / folder).rglob("*.md")),
]


def test_the_config_reference_matches_the_schema():
    script = runpy.run_path(str(ROOT / "docs" / "config_reference.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["page"](), (
        "run docs/config_reference.py"
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_files_and_their_headings(page):
    links = re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)", page.read_text(encoding="utf-8"))
    for file, anchor in links:
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            anchors = [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
            assert anchor in anchors, f"{file}#{anchor}"


@pytest.mark.parametrize("page", WALKS["PAGES"], ids=lambda page: page.stem)
def test_a_walk_runs_and_prints_what_its_page_shows(page, tmp_path):
    pictures = lines = 0
    for shown, found in WALKS["follow"](page, tmp_path):
        if isinstance(shown, Path):
            assert found.stat().st_size and shown.exists()
            pictures += 1
        else:
            # Another processor gives other draws from the same posterior.
            numbers = [list(map(float, WALKS["NUMBER"].findall(line))) for line in (shown, found)]
            assert numbers[1] == pytest.approx(numbers[0], rel=0.2), "run docs/walks.py"
            lines += 1
    assert pictures == 2 and lines > 5
