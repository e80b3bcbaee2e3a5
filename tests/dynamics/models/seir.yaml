title: SEIR with births, and contact in proportion to the living
compartments: {S: 990, E: 0, I: 10, R: 0}
smokers: [E, I]
parameters: {Lambda: 20, beta: 0.9, sigma: 0.3, gamma: 0.2, mu: 0.02, alpha: 0.05}
definitions: {N: S + E + I + R}
flows:
  - {to: S, rate: Lambda}
  - {from: S, to: E, rate: beta * S * I / N, new: true}
  - {from: E, to: I, rate: sigma * E}
  - {from: I, to: R, rate: gamma * I}
  - {from: S, rate: mu * S}
  - {from: E, rate: mu * E}
  - {from: I, rate: (mu + alpha) * I}
  - {from: R, rate: mu * R}
