description: How wide a window should a local Hill estimator use, when the index depends on a covariate?
plugins: [covariate.py]
sample_sizes: [2000]
replications: 500
k: {min: 10, max: 150, step: 2}
distributions:
  Burr: {family: varying_burr, slope: 0.75}
estimators:
  "Window {width}": {method: local_hill, point: 0.5, grid: {width: [0.1, 0.3, 0.6]}}
