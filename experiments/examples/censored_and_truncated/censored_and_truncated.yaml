description: What do the adapted estimators gain over the plain ones on censored and on truncated samples?
sample_sizes: [500]
replications: 1000
k: {min: 20, max: 300, step: 2}
distributions:
  "Censored Burr, share = {share}":   # the share of the far tail that is censored
    family: burr
    gamma: 0.5
    rho: -2
    censoring: {family: burr, gamma: 0.5*(1 - share)/share, rho: -2}
    grid: {share: [0.1, 0.3, 0.5]}
  Truncated Pareto: {family: pareto, gamma: 0.5, truncation: 0.02}
estimators:                           # at its optimal k, Hill wins where two biases cancel; compare with --k 50
  Hill: {method: hill}
  Censored Hill: {method: censored_hill}
  Censored moment: {method: censored_moment}
  Truncated Hill: {method: truncated_hill}
