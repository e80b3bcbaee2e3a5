format_version: 1
name: lotka_volterra
title: Hares and lynx
description: >-
  Lotka and Volterra's predator and prey, with log-normal errors and estimated starting values.
  The priors are those of the reference posterior, so that the two can be compared.
reference: posteriordb, hudson_lynx_hare-lotka_volterra.
time_unit: year

compartments:
  u: {meaning: "Hares, in thousands of pelts", start: u0}
  v: {meaning: "Lynx, in thousands of pelts", start: v0}

flows:
  - {to: u, rate: alpha * u}
  - {from: u, rate: beta * u * v}
  - {to: v, rate: delta * u * v}
  - {from: v, rate: gamma * v}

parameters:
  alpha:
    meaning: Growth rate of hares without lynx
    unit: per year
    prior: {distribution: normal, mean: 1, sd: 0.5, lower: 0}
    source: posteriordb
  beta:
    meaning: Loss of hares to lynx
    unit: per thousand lynx per year
    prior: {distribution: normal, mean: 0.05, sd: 0.05, lower: 0}
    source: posteriordb
  gamma:
    meaning: Rate of decline of lynx without hares
    unit: per year
    prior: {distribution: normal, mean: 1, sd: 0.5, lower: 0}
    source: posteriordb
  delta:
    meaning: Growth of lynx from hares
    unit: per thousand hares per year
    prior: {distribution: normal, mean: 0.05, sd: 0.05, lower: 0}
    source: posteriordb
  u0:
    meaning: Hares at the start
    unit: thousands
    prior: {distribution: lognormal, median: 10, log_sd: 1}
    source: posteriordb
  v0:
    meaning: Lynx at the start
    unit: thousands
    prior: {distribution: lognormal, median: 10, log_sd: 1}
    source: posteriordb
  sigma_u:
    meaning: SD of the log of a count of hares
    prior: {distribution: lognormal, median: 0.36787944, log_sd: 1} # exp(-1)
    source: posteriordb
  sigma_v:
    meaning: SD of the log of a count of lynx
    prior: {distribution: lognormal, median: 0.36787944, log_sd: 1}
    source: posteriordb

observables:
  hare: {value: u, meaning: "Hare pelts, thousands", distribution: lognormal, sd: sigma_u}
  lynx: {value: v, meaning: "Lynx pelts, thousands", distribution: lognormal, sd: sigma_v}
