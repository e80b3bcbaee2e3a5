title: Hosts and vectors, after van den Driessche and Watmough (2002), section 4.5
compartments: {S: 0.99, I: 0.01, M: 1, V: 0}
smokers: [I, V]
parameters: {beta_s: 0.6, beta_m: 0.8, b: 0.02, c: 0.3, gamma: 0.2}
flows:
  - {to: S, rate: b + gamma * I}
  - {from: S, to: I, rate: beta_s * S * V, new: true}
  - {from: S, rate: b * S}
  - {from: I, rate: (b + gamma) * I}
  - {to: M, rate: c}
  - {from: M, to: V, rate: beta_m * M * I, new: true}
  - {from: M, rate: c * M}
  - {from: V, rate: c * V}
