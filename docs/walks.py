"""Follows the two walks, and writes what they show into their pages: python docs/walks.py"""

import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

PAGES = [Path(__file__).with_name(f"{name}.md") for name in ("analyst", "modeller")]
NUMBER = re.compile(r"\d+\.\d+")
_STEP = re.compile(
    r"Save this as `(?P<file>\S+)`:\n\n```\w+\n(?P<content>.*?)```"
    r"|^\$ (?P<command>smokefit [^\n]*)\n(?P<output>.*?)(?=^\$|^```)"
    r'|!\[[^\]]*\]\((?P<picture>\S+) "(?P<source>[^"]+)"\)',
    re.DOTALL | re.MULTILINE | re.IGNORECASE,
)


def follow(page: Path, folder: Path) -> Iterator[tuple[str, str] | tuple[Path, Path]]:
    """Each line of output and each picture that the page shows, with today's."""
    for step in _STEP.finditer(page.read_text(encoding="utf-8")):
        if step["file"]:
            (folder / step["file"]).write_text(step["content"], encoding="utf-8")
        elif step["picture"]:
            yield page.parent / step["picture"], folder / step["source"]
        else:
            command = [sys.executable, "-m", *shlex.split(step["command"])]
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
            printed = (done.stderr + done.stdout).splitlines()
            for shown in step["output"].splitlines():
                if shown != "...":
                    yield shown, _counterpart(shown, printed)


def _counterpart(shown: str, printed: list[str]) -> str:
    """The line that begins with the same words, but for their decimal numbers."""
    start = NUMBER.sub("#", shown).partition(" (90% interval")[0]
    alike = [line for line in printed if NUMBER.sub("#", line).startswith(start)]
    assert alike, f"Nothing like '{shown}' in:\n" + "\n".join(printed)
    return shown if shown in alike else alike[0]


if __name__ == "__main__":
    for page in PAGES:
        with tempfile.TemporaryDirectory() as scratch:
            text = page.read_text(encoding="utf-8")
            for shown, found in follow(page, Path(scratch)):
                if isinstance(shown, Path):
                    shutil.copyfile(found, shown)
                else:
                    text = text.replace(f"\n{shown}\n", f"\n{found}\n")
            page.write_text(text, encoding="utf-8")
