name: frozen
seed: 1
sample_sizes: [60]
replications: 30
blocks: 2
max_blocks: 100
k: {min: 5, max: 0.6*n, step: 6}
medians: true
criterion: mae
measures: [mdae]
quantiles: [0.25, 0.75]
min_valid: 0.99
boxes: [optimal]
report: true
compile: true
distributions:
  Burr({rho}):
    family: burr
    gamma: 0.5
    math: \mathrm{Burr}({rho})
    grid:
      rho: [-1, -2]
  Fréchet:
    family: frechet
    gamma: 0.5
    censoring: {family: frechet, gamma: 2}
    sample_sizes: [80]
estimators:
  H:
    method: hill
    select: amse
    interval: {level: 0.9, kind: bias_aware}
  MOP {share}:
    method: mean_of_order_p
    order: share/true_gamma
    grid:
      share: [0.1, 0.3]
  C: {method: censored_hill}
  E: {method: gpd_pwm, target: expectile, p: 1/n, threshold: 1}
