"""Every country in WHO's modelled series of current smoking, with all six models.

SMOKEFIT_PUBLIC_DATA=FOLDER python benchmarks/world.py OUT_FOLDER [CORES]
"""

import json
import os
import resource
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import yaml


def main() -> None:
    if len(sys.argv) < 2 or "SMOKEFIT_PUBLIC_DATA" not in os.environ:
        sys.exit(__doc__)
    folder, cores = Path(sys.argv[1]), (sys.argv[2:] or ["2"])[0]
    data = Path(os.environ["SMOKEFIT_PUBLIC_DATA"]).resolve() / "formats" / "who_long_current.csv"
    folder.mkdir(parents=True, exist_ok=True)
    config = {"datasets": {"who": {"file": str(data), "location": "all", "sex": "both"}}}
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    began = time.perf_counter()
    command = [sys.executable, "-m", "smokefit", "run", "config.yaml", "--cores", cores]
    subprocess.run(command, cwd=folder, check=True)
    minutes = (time.perf_counter() - began) / 60
    memory = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024

    paths = sorted(folder.glob("results/*/*/summary.json"))
    missed = [path.parent for path in paths if not json.loads(path.read_text())["converged"]]
    places = len(list(folder.glob("results/*/status.json")))
    print(f"{places} places in {minutes:.1f} minutes on {cores} cores; largest job {memory:.0f} MB")
    print(f"{len(paths) - len(missed)} of {len(paths)} fits converged")
    print("Not converged, by model:", dict(Counter(path.name for path in missed)))


if __name__ == "__main__":
    main()
