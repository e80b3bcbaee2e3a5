rule forecast:
    input:
        lambda wildcards: PLAN.model_outputs(wildcards.dataset, "summary.json"),
        lambda wildcards: PLAN.model_outputs(wildcards.dataset, "posterior.nc"),
    output:
        f"{DATASET}/forecast.csv",
        f"{DATASET}/comparison.csv",
    params:
        python=PYTHON,
        step=lambda wildcards: PLAN.step("forecast", wildcards.dataset),
    log:
        f"{LOGS}/{{dataset}}/forecast.log",
    priority: 1
    threads: 1
    resources:
        mem_mb=1000,
        runtime=30,
    shell:
        RUN_STEP


rule policy:
    input:
        f"{DATASET}/forecast.csv",
        f"{DATASET}/comparison.csv",
        lambda wildcards: PLAN.model_outputs(wildcards.dataset, "posterior.nc"),
    output:
        f"{DATASET}/scenarios.csv",
        f"{DATASET}/target.csv",
    params:
        python=PYTHON,
        step=lambda wildcards: PLAN.step("policy", wildcards.dataset),
    log:
        f"{LOGS}/{{dataset}}/policy.log",
    priority: 1
    threads: 1
    resources:
        mem_mb=1000,
        runtime=20,
    shell:
        RUN_STEP


rule backtest:
    input:
        f"{DATASET}/data.json",
        lambda wildcards: PLAN.model_files(wildcards.dataset),
    output:
        f"{DATASET}/backtest/scores.csv",
        f"{DATASET}/backtest/forecasts.csv",
    params:
        python=PYTHON,
        step=lambda wildcards: PLAN.step("backtest", wildcards.dataset),
    log:
        f"{LOGS}/{{dataset}}/backtest.log",
    priority: 1
    threads: 1
    resources:
        mem_mb=1000,
        runtime=60,
    shell:
        RUN_STEP
