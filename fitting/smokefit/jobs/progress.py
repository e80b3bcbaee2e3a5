"""What a run of the workflow shows: its progress, any failure, and a few lines at the end.

Snakemake's own record of every job still goes to its log file, and to the terminal on --verbose.
"""

import logging
import sys
import threading
from collections.abc import Callable
from pathlib import Path

from tqdm import tqdm

from smokefit.jobs.closing import run_lines
from smokefit.jobs.plan import Plan

LOG_LINES = 12  # of a failed job's log
STAGES_SHOWN = 5  # lines of progress where there is no terminal to redraw
# Snakemake's names for its handlers, and its words when every result is up to date.
_TERMINAL, _LOG_FILE, _NOTHING_TO_DO = (
    "DefaultStreamHandler",
    "DefaultLogFileHandler",
    "Nothing to be done",
)


def show_progress(plan: Plan, logger: logging.Logger) -> Callable[[], None]:
    """Quieten Snakemake's ``logger``. Returns what to call when the run has ended."""
    progress = Progress(plan, logger)
    for handler in logger.handlers:
        if handler.name != _TERMINAL:
            continue
        asked = ("dryrun", "verbose", "printshellcmds", "debug_dag")
        if not any(getattr(own, option, False) for own in handler.filters for option in asked):
            handler.filters.insert(0, progress)
        progress.silent = any(
            str(level) == "all" for own in handler.filters for level in getattr(own, "quiet", ())
        )
    return progress.close


class Progress(logging.Filter):
    def __init__(self, plan: Plan, logger: logging.Logger) -> None:
        super().__init__()
        self.plan, self.logger, self.silent = plan, logger, False
        self._running, self._shown = False, 0
        self._bar: tqdm | None = None

    def filter(self, record: logging.LogRecord) -> bool:
        """Other uses of Snakemake, such as --report and --summary, never start running."""
        event, text = str(getattr(record, "event", "")), str(record.msg)
        if event == "workflow_started" or text.startswith("Building DAG"):
            return False
        if text.startswith(_NOTHING_TO_DO):
            self._say(f"{_NOTHING_TO_DO}: the results are up to date.")
            self.close()
            return False
        self._running |= event in ("resources_info", "run_info") or text.startswith("Using shell")
        if event == "run_info" and (total := getattr(record, "stats", {}).get("total")):
            self._advance(0, total)
        elif event == "progress":
            self._advance(vars(record)["done"], vars(record)["total"])
        elif event == "job_error":
            self._say_failure(vars(record)["rule_name"], vars(record)["log"])
            return False
        # A failed command is also raised with all its arguments, which help nobody.
        repeated = "CalledProcessError" in text and "smokefit" in text
        return not self._running or (record.levelno >= logging.WARNING and not repeated)

    def close(self) -> None:
        for thread in threading.enumerate():
            # Snakemake's limit on the rate of jobs leaves these, and would wait a second for them.
            if isinstance(thread, threading.Timer):
                thread.cancel()
        if self._bar is not None:
            self._bar.close()
        if self.silent:
            return
        if self._running:
            for handler in self.logger.handlers:
                if handler.name == _LOG_FILE:
                    self._say(
                        f"Every job is in {vars(handler)['baseFilename']}; --verbose shows them."
                    )
        print("\n".join(run_lines(self.plan.results, self.plan.folders)), flush=True)

    def _advance(self, done: int, total: int) -> None:
        if self._bar is None:
            layout = "{percentage:3.0f}% |{bar:30}| {n} of {total} jobs, {elapsed}"
            self._bar = tqdm(total=total, bar_format=layout, disable=self.silent or None)
        self._bar.update(done - self._bar.n)
        stage = 1 + done * STAGES_SHOWN // total
        if self._bar.disable and stage > self._shown:
            self._shown = stage
            self._say(f"{done} of {total} jobs done")

    def _say_failure(self, rule: str, logs: list[str]) -> None:
        lines = [f"Error in rule {rule}. The end of {', '.join(logs)}:"]
        for log in filter(Path.is_file, map(Path, logs)):
            text = log.read_text(encoding="utf-8", errors="replace")
            lines += [f"    {line}" for line in text.splitlines()[-LOG_LINES:]]
        tqdm.write("\n".join(lines), sys.stderr)

    def _say(self, line: str) -> None:
        if not self.silent:
            tqdm.write(line, sys.stderr)
