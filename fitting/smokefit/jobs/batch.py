"""Many places from one file: several in each job, and a bad one never stops the rest."""

import logging
import math
import re
import unicodedata
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import Any

from smokefit.config import Dataset, Settings
from smokefit.errors import ComputationError, InputError
from smokefit.jobs.analysis import Analysis, series_title
from smokefit.jobs.handover import KilledError, hand_over
from smokefit.jobs.steps import Step
from smokefit.resources import version
from smokefit.stages.data import files_read, for_fitting, read_parts
from smokefit.stages.folder import STATUS_VERSION
from smokefit.storage import digest, read_json, write_json
from smokefit.surveys.choosing.series import split_series
from smokefit.surveys.observations import Reading
from smokefit.workers import worker_pool

CRASHED = "Its process was killed, perhaps for lack of memory. The next run tries it again."

_latest: dict[str, dict[str, Reading]] = {}
logger = logging.getLogger(__name__)


def default_batch_size(places: int) -> int:
    """Small enough to keep many cores busy to the end, yet sharing each job's algebra.

    It cannot follow the cores: a cluster's nodes must make the same plan as the run itself.
    """
    return min(5, math.ceil(places / 16))


def named_series(name: str, reading: Reading) -> dict[str, Reading]:
    """Each place and sex, by the name of its folder."""
    named: dict[str, Reading] = {}
    taken = set()
    for (location, sex), series in split_series(reading).items():
        plain = unicodedata.normalize("NFKD", location).encode("ascii", "ignore").decode()
        folder = f"{name}-{re.sub(r'[^A-Za-z0-9]+', '_', plain).strip('_')[:48]}-{sex}"
        if folder.casefold() in taken:
            folder += f"-{digest(location)[:8]}"
        taken.add(folder.casefold())
        named[folder] = series
    return named


def as_given(settings: Dataset | Settings) -> dict[str, Any]:
    """Unset keys must stay unset: files inherit them, and many places change defaults."""
    return settings.model_dump(mode="json", by_alias=True, exclude_unset=True)


def batch_stage(
    results: Path, name: str, members: list[str], dataset: Dataset, settings: Settings, marker: Path
) -> None:
    """The places take turns in another process, so that a crash costs only the place in hand."""
    series = _series_of(name, dataset)
    shared = {"dataset": as_given(dataset), "settings": as_given(settings)}
    waiting = list(members)
    while waiting:
        with worker_pool(1) as worker:  # which starts no process until it is used
            while waiting:
                member = waiting.pop(0)
                folder, title = results / member, series_title(series[member], member)
                place = {"folder": folder, "title": title, "series": series[member].to_dict()}
                step = Step("place", place | shared)
                try:
                    if (status := hand_over(step.to_json())) is None:
                        worker.submit(step.run).result()
                except (BrokenProcessPool, KilledError):
                    logger.error("%s: FAILED. %s", title, CRASHED)
                    _write_status(folder, title, error=CRASHED, crashed=True)
                    break
                if status:
                    raise ComputationError(f"The results of {title} could not be written.")
    write_json(marker, {"format_version": STATUS_VERSION, "members": members})


def _series_of(name: str, dataset: Dataset) -> dict[str, Reading]:
    """The batches that one process runs share a reading of their files."""
    contents = [digest(Path(file).read_bytes()) for file in files_read(dataset.parts())]
    if (key := digest([name, as_given(dataset), contents])) not in _latest:
        _latest.clear()
        _latest[key] = named_series(name, read_parts(dataset.parts(), None))
    return _latest[key]


def is_settled(folder: Path) -> bool:
    """Whether a place has a result, or a fault that another try would only repeat."""
    try:
        return not read_json(folder / "status.json", STATUS_VERSION).get("crashed")
    except InputError:
        return False


def place_stage(
    folder: Path, title: str, series: dict[str, Any], dataset: Dataset, settings: Settings
) -> None:
    status = {}
    try:
        reading = for_fitting(Reading.from_dict(series), dataset.until)
        analysis = Analysis(folder, reading, dataset, settings, one_of_many=True)
        status["key"] = _key(analysis)
        if _is_current(folder, status["key"]):
            logger.info("%s: up to date", title)
            return
        logger.info("%s", title)
        (folder / "status.json").unlink(missing_ok=True)
        analysis.run()
    except OSError:
        raise
    except Exception as error:
        logger.error("%s: FAILED. %s", title, error, exc_info=not isinstance(error, InputError))
        status["error"] = str(error)
    _write_status(folder, title, **status)


def _write_status(folder: Path, title: str, **status: object) -> None:
    write_json(folder / "status.json", {"format_version": STATUS_VERSION, "title": title, **status})


def _key(analysis: Analysis) -> str:
    """Of this place's own rows, so that adding another place to the file changes nothing."""
    steps = [step.to_json() for phase in analysis.phases() for step in phase]
    models = [model.file.content() for model in analysis.models.values()]
    return digest([analysis.reading.to_csv(), steps, models, version("smokefit")])


def _is_current(folder: Path, key: object) -> bool:
    try:
        status = read_json(folder / "status.json", STATUS_VERSION)
    except InputError:
        return False
    return status.get("key") == key and "error" not in status and (folder / "report.html").exists()
