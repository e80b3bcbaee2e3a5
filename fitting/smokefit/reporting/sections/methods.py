"""A methods paragraph, with citations, that describes this run and can go into a paper."""

from typing import Any

from smokefit.reporting.elements import wording
from smokefit.reporting.elements.blocks import Bullets, Cell, Fold, Section, Table, Text
from smokefit.reporting.sections.data_section import data_summary
from smokefit.reporting.sections.lives_section import lives_methods
from smokefit.reporting.tables.policy_results import Policy
from smokefit.reporting.tables.results import Results, has_reproduction
from smokefit.resources import learned_defaults

REFERENCES = {
    "next_generation": "van den Driessche P, Watmough J (2002). Reproduction numbers and "
    "sub-threshold endemic equilibria for compartmental models of disease transmission. "
    "Mathematical Biosciences 180, 29-48.",
    "lmfit": "Newville M, Stensitzki T, Allen DB, Ingargiola A (2014). LMFIT: non-linear "
    "least-square minimization and curve-fitting for Python. doi:10.5281/zenodo.11813.",
    "emcee": "Foreman-Mackey D, Hogg DW, Lang D, Goodman J (2013). emcee: the MCMC hammer. "
    "Publications of the Astronomical Society of the Pacific 125, 306-312.",
    "r_hat": "Vehtari A, Gelman A, Simpson D, Carpenter B, Bürkner P-C (2021). Rank-normalization, "
    "folding, and localization: an improved R-hat for assessing convergence of MCMC. Bayesian "
    "Analysis 16, 667-718.",
    "arviz": "Kumar R, Carroll C, Hartikainen A, Martin O (2019). ArviZ: a unified library for "
    "exploratory analysis of Bayesian models in Python. Journal of Open Source Software 4, 1143.",
    "power_scaling": "Kallioinen N, Paananen T, Bürkner P-C, Vehtari A (2024). Detecting and "
    "diagnosing prior and likelihood sensitivity with power-scaling. Statistics and Computing 34, "
    "57.",
    "stacking": "Yao Y, Vehtari A, Simpson D, Gelman A (2018). Using stacking to average Bayesian "
    "predictive distributions. Bayesian Analysis 13, 917-1007.",
    "sobol": "Saltelli A, Annoni P, Azzini I, Campolongo F, Ratto M, Tarantola S (2010). Variance "
    "based sensitivity analysis of model output. Design and estimator for the total sensitivity "
    "index. Computer Physics Communications 181, 259-270.",
}


class Citations:
    """Numbered in the order of first use."""

    def __init__(self) -> None:
        self.used: list[str] = []

    def __call__(self, *references: str) -> str:
        texts = [REFERENCES.get(reference, reference) for reference in references]
        self.used = list(dict.fromkeys(self.used + texts))
        return f"[{', '.join(str(self.used.index(text) + 1) for text in texts)}]"


def methods_section(policy: Policy) -> Section:
    results, cite = policy.results, Citations()
    blocks: list[Any] = []
    if results.fitted:
        sentences = [
            *_models(results, cite),
            *_inference(results, cite),
            *_prediction(policy, cite),
        ]
        blocks += [Text(" ".join(sentences)), Bullets(cite.used, numbered=True)]
    blocks.append(Fold(Cell("Versions, seed and input hashes"), [_provenance(results)]))
    return Section("methods", "Methods", blocks)


def _models(results: Results, cite: Citations) -> list[str]:
    fitted = results.fitted
    names = [
        f"{name} {cite(item['reference'])}" if item["reference"] else name
        for name, item in fitted.items()
    ]
    provenance = next(iter(fitted.values()))["provenance"]
    sentences = [
        f"We fitted {wording.plural(len(names), 'compartmental model')} ({wording.listed(names)}) "
        f"to {data_summary(results)}, using smokefit {provenance['versions']['smokefit']}."
    ]
    if any(map(has_reproduction, fitted.values())):
        sentences.append(f"R0 was derived by the next-generation matrix {cite('next_generation')}.")
    if results.fits_prevalence:
        sentences.append(
            "Prevalence was modelled on the logit scale, with a discrepancy between model and "
            "reality that has a trend of its own and a random walk in level and slope, "
            "integrated out by a Kalman filter. Unless set for this run, the priors of those "
            f"errors were learned from surveys in {learned_defaults()['learned']['places']} "
            "countries."
        )
        data, kinds = results.data, set(results.data["kind"])
        features = {
            "Surveys had sampling error and further noise, and any that lay far from the earlier "
            "trend was given a larger variance.": "survey" in kinds,
            "Errors in modelled estimates were correlated over time.": "modelled" in kinds,
            "Each source had its own offset.": data["source"].nunique() > 1,
            "Surveys of another product or age range were shifted by uncertain amounts.": any(
                data[name].nunique() > 1 for name in ("product", "ages") if name in data
            ),
            "Each series break had its own shift in level.": any(data.get("series_break", [])),
        }
        sentences += [sentence for sentence, applies in features.items() if applies]
    return sentences


def _inference(results: Results, cite: Citations) -> list[str]:
    first = next(iter(results.fitted.values()))
    sampler = first["provenance"]["settings"]["sampler"]
    done, total = len(results.converged), len(results.summaries)
    outcome = (
        "every fit reached these" if done == total else f"{done} of {total} fits reached these"
    )
    return [
        f"Penalised least squares from several starts {cite('lmfit')} seeded {first['ensembles']} "
        f"independent ensembles of Markov chain Monte Carlo walkers {cite('emcee')}.",
        f"Sampling aimed at a rank-normalised R-hat of at most {sampler['r_hat']:g} and bulk and "
        f"tail effective sample sizes of at least {sampler['ess']:,} {cite('r_hat', 'arviz')}; "
        f"{outcome}.",
        "How far the data determined each quantity was judged by the narrowing from prior to "
        f"posterior and by power-scaling {cite('power_scaling')}.",
    ]


def _prediction(policy: Policy, cite: Citations) -> list[str]:
    results, sentences = policy.results, []
    rows = [row for row in results.rows("comparison.csv") if row["weight"] > 0]
    if len(rows) > 1:
        if len({row["weight"] for row in rows}) == 1:
            weights = "equal weights"
        elif all(row["weight"] == row["default_weight"] for row in rows):
            weights = "weights set beforehand"
        else:
            weights = (
                f"weights from leave-future-out stacking {cite('stacking')}, shrunk to defaults"
            )
        sentences.append(f"The forecast is a mixture of the converged models, with {weights}.")
    if policy.scenarios:
        sentences.append("Scenarios were compared with the forecast on the same posterior draws.")
    sentences += lives_methods(policy, cite)
    if len(policy.table("effects.csv")):
        sentences.append("Estimated effects multiplied a rate, and were sampled with the rest.")
    if len(policy.table("sensitivity.csv")):
        sentences.append(
            f"Sensitivity was measured by Sobol indices over the priors {cite('sobol')} and by "
            "partial rank correlations over the posterior."
        )
    if "backtest" in results.stages:
        sentences.append(
            "Forecasts from rolling origins were scored against later surveys by the continuous "
            "ranked probability score, beside statistical baselines."
        )
    return [*sentences, "We report posterior medians and 90% equal-tailed credible intervals."]


def _provenance(results: Results) -> Table:
    first = next(iter(results.summaries.values()))
    versions = ", ".join(f"{name} {v}" for name, v in first["provenance"]["versions"].items())
    rows = [[Cell("Seed"), Cell(str(first["seed"]))], [Cell("Versions"), Cell(versions)]]
    for name, digest in results.reading.inputs.items():
        rows.append([Cell(name), Cell(f"SHA-256 {digest}")])
    return Table("", ["Item", "Value"], rows, sources=["<model>/summary.json"])
