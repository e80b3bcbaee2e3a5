title: Contact that fades exponentially with smoking, and a count of deaths
compartments: {P: 0.9, S: 0.1, D: {population: false}}
smokers: [S]
parameters: {mu: 0.02, beta: 0.3, gamma: 0.05, m: 4}
flows:
  - {to: P, rate: mu}
  - {from: P, to: S, rate: beta * exp(-m * S) * P * S, role: initiation}
  - {from: S, to: P, rate: gamma * S}
  - {from: P, to: D, rate: mu * P}
  - {from: S, to: D, rate: mu * S}
