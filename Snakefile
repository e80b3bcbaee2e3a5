# The default config stands aside for --configfile; Snakemake would merge the two.
DEFAULT_CONFIG = "config/config.yaml"


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/fitting.smk"
include: "workflow/rules/prediction.smk"
include: "workflow/rules/reporting.smk"
include: "workflow/rules/many_places.smk"
include: "workflow/rules/papers.smk"


rule all:
    input:
        f"{RESULTS}/index.html",
    default_target: True
