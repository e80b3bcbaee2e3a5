import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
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
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
