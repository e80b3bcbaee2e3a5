"""A back-test: of one data set for its report, or of many places with a report of its own."""

import logging
from pathlib import Path

from smokefit.dynamics.model import load_model
from smokefit.inference.settings import FitSettings
from smokefit.prediction.backtest import Backtest, check_models, run_backtest
from smokefit.prediction.backtest_cases import check_backtest
from smokefit.prediction.backtest_settings import BacktestSettings
from smokefit.prediction.settings import ForecastSettings
from smokefit.stages.analysis import Analysis
from smokefit.stages.folder import load_reading
from smokefit.surveys.observations import Account, Reading

logger = logging.getLogger(__name__)


def backtest_stage(
    folder: Path,
    models: list[tuple[Path, FitSettings]],
    backtest: BacktestSettings,
    forecast: ForecastSettings,
) -> None:
    loaded = [(load_model(path), settings) for path, settings in models]
    result = run_backtest(load_reading(folder).table, loaded, backtest, forecast, progress=True)
    _write(result, folder / "backtest")


def backtest_analysis(analysis: Analysis, cores: int) -> Backtest:
    """Every place and sex that ``analysis`` read, into its folder."""
    from smokefit.reporting.backtest_page import write_backtest_page

    reading, settings = analysis.reading, analysis.settings
    backtest = analysis.dataset.backtest or BacktestSettings()
    models = [(model, analysis.fit_settings(name)) for name, model in analysis.models.items()]
    check_models(models)
    check_backtest(reading.table, backtest)
    analysis.folder.mkdir(parents=True, exist_ok=True)  # so that a bad path fails before the fits
    result = run_backtest(reading.table, models, backtest, settings.forecast, cores, progress=True)
    _write(result, analysis.folder)
    write_backtest_page(analysis.folder, result, reading, backtest, settings.plots)
    return result


def totals_first(reading: Reading) -> Reading:
    """Without men and women alone, in the places that have both together."""
    table = reading.table
    account = Account("", list(reading.notes), list(reading.warnings), list(reading.dropped))
    total = table["sex"] == "both"
    wanted = total | ~table["location"].isin(table["location"][total])
    kept = account.keep(table, wanted, "men or women alone, whom --sex picks")
    return account.close(kept, reading.inputs)


def _write(result: Backtest, folder: Path) -> None:
    for warning in result.warnings:
        logger.warning("Warning: %s", warning)
    result.write(folder)
