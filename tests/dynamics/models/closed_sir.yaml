title: SIR in a closed population, with waning immunity that is off by default
compartments: {S: 762, I: 1, R: 0}
smokers: [I]
parameters: {beta: 1.7, gamma: 0.5, waning: 0}
flows:
  - {from: S, to: I, rate: beta * S * I / (S + I + R), new: true}
  - {from: I, to: R, rate: gamma * I}
  - {from: R, to: S, rate: waning * R}
