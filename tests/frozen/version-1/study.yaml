name: frozen
seed: 1
sample_sizes: [40, 60]
replications: 30
blocks: 2
max_blocks: 100
k: {min: 5, max: 0.6*n, step: 3}
medians: true
min_valid: 0.99
boxes: [optimal]
report: true
distributions:
  Fréchet: {family: frechet, gamma: 0.5}
  t: {family: student_t, df: 3, round: 0.001}
estimators:
  H: {method: hill, select: amse, interval: 0.9}
  G: {method: gpd_ml}
  Q*: {method: log_spacings_external, target: quantile, p: 1/n, error: ratio, extrapolation: second_order}
