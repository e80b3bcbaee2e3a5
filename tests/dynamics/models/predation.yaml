title: Rosenzweig and MacArthur's predators, which cycle once K is above 1 + 2 m / (a - m)
compartments: {X: 1, Y: 0.5}
smokers: [Y]
parameters: {r: 1, K: 4, a: 1, m: 0.5}
flows:
  - {to: X, rate: r * X * (1 - X / K)}
  - {from: X, to: Y, rate: a * X * Y / (1 + X), new: true}
  - {from: Y, rate: m * Y}
