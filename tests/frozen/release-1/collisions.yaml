plugins: [parts.py]
seed: 7
sample_sizes: [80]
replications: 40
k: [5, 10, 20, 40]
distributions:
  "LL({alpha}) $x$":
    {family: log_logistic, alpha: 4, grid: 2, censoring: 0.1, truncation: 0.2, sample_sizes: 3, math: 1/2}
estimators:
  "{grid}": {method: gev_ml, grid: 0.9, threshold: 0.01}
  "$Q$": {method: gev_ml, target: quantile, p: 1/n, error: ratio}
  C: {method: censored_hill, series: 2, companions: 3, level: 6, censored: 0.01, math: 0.02, boundary: false}
  Z: {method: gpd_zhang_stephens, target: quantile, p: 0.01, level: 2.1}
  E: {method: expectile, p: 0.01, power: 0.9, quantile: 0.5, port: 0}
  S: {method: shaken, true_gamma: 0.02}
  F: {method: hill, select: fixed}
  K: {method: hill, select: {rule: kolmogorov_smirnov, series: 0.25}}
