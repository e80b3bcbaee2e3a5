# These and the predictions form one chain, so they go first, and figures fill the idle cores.
rule data:
    input:
        lambda wildcards: PLAN.input_files(wildcards.dataset),
    output:
        f"{DATASET}/data.json",
        f"{DATASET}/data.csv",
    params:
        python=PYTHON,
        step=lambda wildcards: PLAN.step("data", wildcards.dataset),
    log:
        f"{LOGS}/{{dataset}}/data.log",
    priority: 1
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    shell:
        RUN_STEP


rule fit:
    input:
        f"{DATASET}/data.json",
        lambda wildcards: PLAN.model_file(wildcards.dataset, wildcards.model),
    output:
        f"{DATASET}/{{model}}/posterior.nc",
        f"{DATASET}/{{model}}/summary.json",
    params:
        python=PYTHON,
        step=lambda wildcards: PLAN.step("fit", wildcards.dataset, wildcards.model),
    log:
        f"{LOGS}/{{dataset}}/fit-{{model}}.log",
    priority: 1
    threads: 1
    resources:
        mem_mb=1000,
        runtime=30,
    shell:
        RUN_STEP
