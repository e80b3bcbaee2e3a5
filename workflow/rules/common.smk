import re
import sys

from snakemake.logging import logger

from smokefit.stages.fork_server import prepare_fork_server, start_fork_server

# Before the slow imports below, so that the server does its own on another core meanwhile.
if workflow.is_main_process:
    prepare_fork_server()

from smokefit.stages.launch import hold_results, plan_or_exit, show_progress

PLAN = plan_or_exit(
    workflow.overwrite_configfiles or [DEFAULT_CONFIG],
    workflow.config_settings.config,
)
RESULTS = PLAN.config.results
DATASET = f"{RESULTS}/{{dataset}}"
LOGS = f"{RESULTS}/logs"
END_RUN = show_progress(PLAN, logger)
# This interpreter, so that jobs run in the environment that holds smokefit, activated or not.
PYTHON = sys.executable
RUN_STEP = "{params.python:q} -m smokefit.stages.steps {params.step:q} > {log:q} 2>&1"


wildcard_constraints:
    dataset="|".join(map(re.escape, PLAN.analyses)) or "(?!)",
    model=r"[\w\-]+",
    batch=r"[\w\-]+",


onstart:
    hold_results(PLAN)
    if workflow.local_exec:
        start_fork_server()


onsuccess:
    END_RUN()


onerror:
    END_RUN()
