description: Which interval for a far quantile covers it, on which side does each miss, and how wide is it?
plugins: [rival_intervals.py]
sample_sizes: [500]
replications: 400
k: [40, 60, 80, 100]
distributions:
  Fréchet: {family: frechet, gamma: 0.25}
estimators:
  "GPD, {kind}":
    method: gpd_ml
    target: quantile
    p: 1/n
    grid: {kind: [asymptotic, profile, bootstrap]}
    interval: {level: 0.95, kind: kind}
  Hill, gamma law: {method: gamma_bounds, p: 1/n, interval: 0.95}
