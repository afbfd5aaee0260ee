sample_sizes: [80]
replications: 40
k: [10, 20, 30]
criterion: mdae
measures: [mae]
quantiles: [0.25]
distributions:
  "Burr({rho})": {family: burr, gamma: 0.5, grid: {rho: [-0.5, -2]}}
  small: {family: pareto, gamma: 1, sample_sizes: [50]}
estimators:
  H: {method: hill, math: '\hat\gamma', interval: 0.9, select: {rule: fixed, k: 20}}
  "MOP {share}": {method: mean_of_order_p, order: share/true_gamma, grid: {share: {min: 0.1, max: 0.3, step: 0.2}}}
