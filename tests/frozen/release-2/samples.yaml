plugins: [parts.py]
compile: false
sample_sizes: [120]
replications: 20
k: [20, 40]
min_valid: 0.5
boxes: []
distributions:
  own: {family: moving_maximum}
  censored: {family: frechet, gamma: 0.5, censoring: {family: frechet, gamma: 1.5}}
  truncated: {family: pareto, gamma: 0.5, truncation: 0.05}
estimators:
  spread: {method: spread_from_hill, p: 1/n}
  bounds: {method: with_bounds, interval: 0.9}
  order: {method: in_time}
  censored: {method: censored_hill}
  endpoint: {method: truncated_hill, target: endpoint}
  expectile: {method: hill, target: expectile, p: 1/n}
  maxima: {method: gev_ml}
  known: {method: gpd_zhang_stephens, threshold: 1.5}
  runs: {method: extremal_index_runs, run: 2}
