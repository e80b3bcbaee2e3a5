format_version: 1
name: influenza
title: Influenza in a boarding school
description: >-
  An SIR epidemic among 763 pupils, with negative binomial counts of those in bed.
  The priors are those of the paper, so that the two posteriors can be compared.
reference: Grinsztajn et al., doi:10.1002/sim.9164.
time_unit: day
start_time: 0

compartments:
  S: {meaning: Susceptible, start: N - 1}
  I: {meaning: Infected, start: 1}
  R: {meaning: Recovered, start: 0}
smokers: [I] # the infected, for R0
smoking_free: {S: N, R: 0}

flows:
  - {from: S, to: I, rate: beta * S * I / N, new: true}
  - {from: I, to: R, rate: gamma * I}

parameters:
  N: {meaning: Pupils, value: 763, source: Grinsztajn et al.}
  beta:
    meaning: Contact rate
    unit: per day
    prior: {distribution: normal, mean: 2, sd: 1, lower: 0}
    source: Grinsztajn et al.
  gamma:
    meaning: Recovery rate
    unit: per day
    prior: {distribution: normal, mean: 0.4, sd: 0.5, lower: 0}
    source: Grinsztajn et al.
  phi_inv:
    meaning: Variance of a count beyond Poisson's, over the square of its mean
    prior: {distribution: exponential, rate: 5}
    source: Grinsztajn et al.
  phi: {meaning: Dispersion, equals: 1 / phi_inv}

observables:
  in_bed: {value: I, meaning: Pupils in bed, distribution: negative_binomial, dispersion: phi}
