title: One equation that can be solved by hand, be stiff, explode or turn negative
compartments: {X: 1}
smokers: [X]
parameters: {inflow: 0, decay: 0, square: 0, drain: 0, wave: 0}
flows:
  - {to: X, rate: inflow + square * X^2 + wave * (1 + cos(t))}
  - {from: X, rate: decay * X + drain}
