"""What the user waits for, and what is left on disk, beside the first release on two cores."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

import yaml
from commands import Command, in_turns
from scaling import write_surveys
from timing import Row

from smokefit.resources import bundled

RELEASE = "c51f979"
CHECKOUT = Path(__file__).parents[2]
MODELS = ["education", "media", "occasional", "campaign", "urbanization", "turnover"]
# Real countries, so that today's code counts their deaths too, which the first release could not.
PLACES = ["NGA", "KEN", "ZAF", "EGY", "IND", "IDN", "CHN", "BRA", "MEX", "GBR", "FRA", "USA"]
REPEATS = 3
TURNS = (2.0, 1.0)  # seconds, so that both end at about the same time


def measure(cores: list[int]) -> list[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=CHECKOUT)
        (folder / "release").mkdir()
        subprocess.run(["tar", "-x"], input=archive, cwd=folder / "release", check=True)
        sources = {"then": folder / "release" / "fitting", "now": CHECKOUT / "fitting"}
        subprocess.run([sys.executable, "-m", "compileall", "-q", *sources.values()], check=True)

        def both(name: str, dataset: dict[str, Any]) -> list[float]:
            """The seconds then and now."""
            commands = []
            for version, source in sources.items():
                shutil.rmtree(own := folder / f"{name}-{version}", ignore_errors=True)
                own.mkdir()
                config = {"models": MODELS, "datasets": {name: dataset}}
                (own / "config.yaml").write_text(yaml.safe_dump(config))
                paths = {"PYTHONPATH": str(source), "SMOKEFIT_CACHE": str(folder / version)}
                commands.append(Command(own, "run config.yaml --cores 2", cores[:2], **paths))
            in_turns(dict(zip(commands, TURNS, strict=True)))
            return [command.seconds for command in commands]

        men = {"file": str(bundled("data", "nigeria_men.csv"))}
        cold = both("empty-cache", men)
        warm = [both("one-place", men) for _ in range(REPEATS)]
        many = both("twelve-places", _twelve_places(folder))
        write_surveys(folder / "towns", [f"Town {number}" for number in range(12)], 8)
        towns = both("towns", {"file": str(folder / "towns" / "surveys.csv"), "location": "all"})
        disk = [_megabytes(folder / f"twelve-places-{version}" / "results") for version in sources]
    print(f"Disk for twelve places: {disk[0]:.0f} MB then, and {disk[1]:.0f} MB now")
    return [
        Row(f"One place with figures, against {RELEASE}", median(a / b for a, b in warm), 2),
        Row(f"Twelve places, against {RELEASE}", many[0] / many[1], 2),
        Row("Twelve made-up towns, for which neither counts deaths", towns[0] / towns[1]),
        Row(f"Disk for twelve places, as a share of {RELEASE}'s", disk[1] / disk[0], 0.25, True),
        Row(f"One place with an empty compile cache, against {RELEASE}", cold[0] / cold[1], 1.5),
    ]


def _twelve_places(folder: Path) -> dict[str, Any]:
    if downloads := os.environ.get("SMOKEFIT_PUBLIC_DATA"):
        file = Path(downloads, "formats", "who_long_current.csv").resolve()
        return {"file": str(file), "location": PLACES, "sex": "both"}
    write_surveys(folder / "made-up", PLACES, 8)
    return {"file": str(folder / "made-up" / "surveys.csv"), "location": "all"}


def _megabytes(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6
