description: Reduced-bias quantile estimators at their optimal levels (the paper's Tables 1-4).
defaults:
  - distributions: frechet_and_burr
  - estimators: reduced_bias_quantiles
  - _self_
seed: 1
sample_sizes: [200, 500, 1000, 2000, 5000]
replications: 5000
blocks: 10
k: {min: 1, max: 0.95*n}
medians: false
boxes: []
