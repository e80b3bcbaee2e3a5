"""Each ensemble's latest round on disk, so that an interrupted fit resumes exactly."""

import logging
import time
from pathlib import Path

import numpy as np

from smokefit.inference.sampler.rounds import Round
from smokefit.storage import atomic_path

FORMAT_VERSION = 1
MIN_SECONDS = 2.0  # saving more often would cost more than an interruption does

logger = logging.getLogger(__name__)


class Checkpoints:
    """``key`` stands for everything that the draws depend on: data, model, priors and seed."""

    def __init__(self, folder: Path, key: str) -> None:
        self.folder, self.key = folder, key
        self._saved_at: dict[int, float] = {}
        self._began = time.monotonic()

    def _path(self, ensemble: int) -> Path:
        return self.folder / f"checkpoint-{ensemble}.npz"

    def load(self, ensemble: int) -> Round | None:
        path = self._path(ensemble)
        if not path.exists():
            return None
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
                identity = (
                    int(stored["format_version"]),
                    str(stored["key"]),
                    int(stored["ensemble"]),
                )
                if identity == (FORMAT_VERSION, self.key, ensemble):
                    logger.info("Resuming from %s", path)
                    return Round(
                        int(stored["number"]),
                        stored["points"],
                        stored["heights"],
                        int(stored["failed_solves"]),
                        float(stored["seconds"]),
                    )
            reason = "it belongs to other data, priors, settings or versions"
        except Exception:  # damage surfaces as a dozen kinds of error from zipfile and NumPy
            reason = "it is damaged, or is not a checkpoint"
        aside = path.with_suffix(".set-aside")
        path.replace(aside)
        logger.warning("Checkpoint %s was set aside as %s: %s.", path, aside.name, reason)
        return None

    def save(self, ensemble: int, finished: Round) -> None:
        if time.monotonic() - self._saved_at.get(ensemble, self._began) < MIN_SECONDS:
            return
        with atomic_path(self._path(ensemble)) as scratch:
            np.savez(
                scratch,
                format_version=FORMAT_VERSION,
                key=self.key,
                ensemble=ensemble,
                **vars(finished),
            )
        self._saved_at[ensemble] = time.monotonic()

    def clear(self) -> None:
        """Call once the results are safely written."""
        for path in self.folder.glob("checkpoint-*.npz"):
            path.unlink()
