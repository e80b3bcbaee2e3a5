"""A config as the workflow's rules need it. Making the plan checks all input, and fits nothing.

Projects made by ``smokefit init`` hold copies of the rules, so what those call must stay.
"""

from __future__ import annotations

import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from smokefit.config import Config, DataFile, Dataset, Settings, search_folders
from smokefit.dynamics.model.model_file import find_model
from smokefit.errors import InputError, suggest
from smokefit.jobs.analysis import Analysis
from smokefit.jobs.batch import as_given, default_batch_size, is_settled, named_series
from smokefit.jobs.model_choice import load_models, observables_of, optional_models
from smokefit.jobs.steps import Step
from smokefit.prediction.policy.policy_file import read_policies
from smokefit.stages.data import files_read, for_fitting, read_parts
from smokefit.surveys.microdata.codebook import find_codebook
from smokefit.surveys.observations import Reading
from smokefit.surveys.options import chosen
from smokefit.surveys.services.downloading import ensure_downloaded


class Plan:
    def __init__(self, config: Config, config_path: Path) -> None:
        self.config, self.results = config, Path(config.results)
        self._places = search_folders(config_path)
        given = config.model_fields_set & Settings.model_fields.keys()
        policies: dict[str, Any] = {
            "policy_files": read_policies(config.policy_files, self._places)
        }
        self.settings = Settings(**{name: getattr(config, name) for name in given} | policies)
        self.analyses: dict[str, Analysis] = {}
        self.data_steps: dict[str, Step] = {}
        self.batches: dict[str, Step] = {}
        self.folders: list[str] = []
        self._input_files: dict[str, list[str]] = {}
        self._model_names: set[str] = set()
        self._has_places_due = False
        for name, dataset in config.datasets.items():
            try:
                self._add(name, self._resolve(name, dataset))
            except InputError as error:
                raise InputError(f"{config_path}: datasets.{name}: {error}") from None
        self._check_model_keys(config_path)

    def step(self, stage: str, dataset: str, model: str = "") -> str:
        """The argument for ``python -m smokefit.stages.steps``."""
        if stage in ("data", "batch"):
            return (self.data_steps if stage == "data" else self.batches)[dataset].to_json()
        return self.analyses[dataset].step(stage, model).to_json()

    def index_step(self) -> str:
        arguments: dict[str, Any] = {
            "results": self.results,
            "datasets": self.folders,
            "plots": self.settings.plots,
        }
        if self._has_places_due:
            # Snakemake would not miss a batch's marker while the index was up to date.
            arguments["attempt"] = uuid.uuid4().hex
        return Step("index", arguments).to_json()

    def input_files(self, name: str) -> list[str]:
        """Of a data set's own rule, or of a batch."""
        return self._input_files[name]

    def model_file(self, dataset: str, model: str) -> str:
        return self.analyses[dataset].models[model].origin

    def model_files(self, dataset: str) -> list[str]:
        return [model.origin for model in self.analyses[dataset].models.values()]

    def model_outputs(self, dataset: str, file: str) -> list[str]:
        analysis = self.analyses[dataset]
        return [str(analysis.folder / model / file) for model in analysis.models]

    def report_inputs(self, dataset: str) -> list[str]:
        analysis = self.analyses[dataset]
        outputs = {
            "diagnostics": self.model_outputs(dataset, "diagnostics.json"),
            "policy": [str(analysis.folder / "scenarios.csv")],
            "backtest": [str(analysis.folder / "backtest" / "scores.csv")],
        }
        optional = [path for stage in analysis.optional_stages() for path in outputs[stage]]
        return [str(analysis.folder / "forecast.csv"), *optional]

    def index_inputs(self) -> list[str]:
        reports = [str(analysis.folder / "report.html") for analysis in self.analyses.values()]
        return reports + [str(step.arguments["marker"]) for step in self.batches.values()]

    def _resolve(self, name: str, dataset: Dataset) -> Dataset:
        """With every path found and every download made."""
        files = [
            self._locate(f"{name}-{number}", part) for number, part in enumerate(dataset.parts(), 1)
        ]
        models = [self._find_model(reference) for reference in dataset.models or self.config.models]
        found: dict[str, Any] = {"file": None, "source": None, "files": files, "models": models}
        optional = optional_models(dataset, self.config)
        found["models_with_ages"] = [self._find_model(reference) for reference in optional]
        if table := dataset.demography.table:
            path = self._find(Path(table).expanduser(), self._places)
            found["demography"] = dataset.demography.model_copy(update={"table": str(path)})
        return dataset.model_copy(update=found)

    @staticmethod
    def _find(file: Path, places: list[Path]) -> Path:
        return next((place / file for place in places if (place / file).exists()), file)

    def _locate(self, label: str, part: DataFile) -> DataFile:
        file = (
            Path(part.file).expanduser()
            if part.file
            else self.results / "downloads" / f"{label}.csv"
        )
        found = self._find(file, self._places if part.file else [Path()])
        if part.source:
            ensure_downloaded(part.source, part.options(), found)
        if part.codebook:
            codebook = find_codebook(part.codebook, self._places)
            part = part.model_copy(update={"codebook": str(codebook)})
        return part.model_copy(update={"file": str(found), "source": None})

    def _find_model(self, reference: str) -> str:
        for place in self._places:
            if (place / reference).is_file():
                return str((place / reference).resolve())
        project = next((place for place in self._places if (place / "models").is_dir()), Path())
        return str(find_model(reference, project).resolve())

    def _add(self, name: str, dataset: Dataset) -> None:
        models = load_models([*(dataset.models or []), *(dataset.models_with_ages or [])])
        self._model_names |= models.keys()
        for model in dataset.priors.keys() - models.keys():
            raise InputError(f"priors: '{model}' is not among its models. {suggest(model, models)}")
        observables = observables_of(next(iter(models.values())))
        parts = dataset.parts()
        reading = read_parts(parts, observables)
        files = files_read(parts)
        if observables is None and any(_selects_many(part) for part in parts):
            self._add_batches(name, dataset, reading, files)
            return
        folder = self.results / name
        analysis = Analysis(folder, for_fitting(reading, dataset.until), dataset, self.settings)
        analysis.check()
        arguments = {
            "folder": folder,
            "parts": parts,
            "observables": observables,
            "until": dataset.until,
        }
        self.analyses[name], self.data_steps[name] = analysis, Step("data", arguments)
        self._input_files[name] = files
        self.folders.append(name)

    def _add_batches(self, name: str, dataset: Dataset, reading: Reading, files: list[str]) -> None:
        series = named_series(name, reading)
        self._check_one(dataset, series)
        members, size = list(series), self.config.batch_size or default_batch_size(len(series))
        self.folders += members
        for first in range(0, len(members), size):
            batch = f"{name}-{first // size + 1}"
            marker = self.results / "batches" / f"{batch}.json"
            arguments: dict[str, Any] = {
                "results": self.results,
                "name": name,
                "members": members[first : first + size],
                "dataset": as_given(dataset),
                "settings": as_given(self.settings),
                "marker": marker,
            }
            self.batches[batch] = Step("batch", arguments)
            self._input_files[batch] = [
                *files,
                *(dataset.models or []),
                *(dataset.models_with_ages or []),
            ]
            if dataset.demography.table:
                self._input_files[batch].append(dataset.demography.table)
            if not all(is_settled(self.results / item) for item in arguments["members"]):
                marker.unlink(missing_ok=True)  # a place was deleted or crashed, so it is due again
                self._has_places_due |= (self.results / "index.html").exists()

    def _check_one(self, dataset: Dataset, series: Mapping[str, Reading]) -> None:
        """A fault that every place shares lies in the settings, and is refused at once."""
        errors = []
        for member, reading in series.items():
            try:
                fitted = for_fitting(reading, dataset.until)
                Analysis(self.results / member, fitted, dataset, self.settings, True).check()
                return
            except InputError as error:
                errors.append(error)
        raise errors[0]

    def _check_model_keys(self, config_path: Path) -> None:
        # Learned priors are for whichever model they were learned under, fitted here or not.
        for section in ("drift",) if self.config.learned else ("priors", "drift"):
            for model in getattr(self.config, section).keys() - self._model_names:
                remedy = suggest(model, sorted(self._model_names))
                raise InputError(f"{config_path}: {section}: no data set fits '{model}'. {remedy}")


def _selects_many(part: DataFile) -> bool:
    return any(
        isinstance(setting, list) or (setting is not None and not chosen(setting))
        for setting in (part.location, part.sex)
    )
