rule diagnostics:
    input:
        f"{DATASET}/{{model}}/posterior.nc",
        f"{DATASET}/{{model}}/summary.json",
    output:
        f"{DATASET}/{{model}}/diagnostics.json",
    params:
        python=PYTHON,
        step=lambda wildcards: PLAN.step("diagnostics", wildcards.dataset, wildcards.model),
    log:
        f"{LOGS}/{{dataset}}/diagnostics-{{model}}.log",
    threads: 1
    resources:
        mem_mb=1000,
        runtime=15,
    conda:
        ENVIRONMENT
    shell:
        RUN_STEP


rule report:
    input:
        lambda wildcards: PLAN.report_inputs(wildcards.dataset),
    output:
        f"{DATASET}/report.html",
    params:
        python=PYTHON,
        step=lambda wildcards: PLAN.step("report", wildcards.dataset),
    log:
        f"{LOGS}/{{dataset}}/report.log",
    threads: 1
    resources:
        mem_mb=1000,
        runtime=15,
    conda:
        ENVIRONMENT
    shell:
        RUN_STEP


rule index:
    input:
        PLAN.index_inputs(),
    output:
        f"{RESULTS}/index.html",
        f"{RESULTS}/index.csv",
    params:
        python=PYTHON,
        step=lambda wildcards: PLAN.index_step(),
    log:
        f"{LOGS}/index.log",
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    conda:
        ENVIRONMENT
    shell:
        RUN_STEP
