description: How do Hill's estimator and those of the extremal index fare on a GARCH(1,1) series?
plugins: [own_sampler.py]
sample_sizes: [2000]
replications: 500
k: {min: 20, max: 400, step: 4}
distributions:
  GARCH: {family: garch, a: 0.25, b: 0.7}
estimators:
  Hill: {method: hill}
  Corrected Hill: {method: corrected_hill}
  Intervals: {method: extremal_index_intervals}
  "Runs of {run}": {method: extremal_index_runs, grid: {run: [5, 20]}}
