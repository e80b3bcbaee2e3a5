title: SIS in two closed groups
compartments: {S1: 0.59, I1: 0.01, S2: 0.4, I2: 0}
smokers: [I1, I2]
parameters: {b11: 0.5, b12: 0.2, b21: 0.1, b22: 0.9, g1: 0.25, g2: 0.3}
flows:
  - {from: S1, to: I1, rate: S1 * (b11 * I1 + b12 * I2), new: true}
  - {from: S2, to: I2, rate: S2 * (b21 * I1 + b22 * I2), new: true}
  - {from: I1, to: S1, rate: g1 * I1}
  - {from: I2, to: S2, rate: g2 * I2}
