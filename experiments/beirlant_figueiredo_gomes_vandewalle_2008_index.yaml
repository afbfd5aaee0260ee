description: Reduced-bias index estimators over k (the paper's Figures 1-3).
defaults:
  - distributions: frechet_and_burr
  - _self_
seed: 1
sample_sizes: [1000]
replications: 5000
k: {min: 1, max: 0.95*n}
medians: false
boxes: []
estimators:
  H: {method: hill, math: 'H'}
  M0: {method: log_spacings_ml, tau: 0, math: 'M_0'}
  Mbar0: {method: log_spacings_external, tau: 0, math: '\overline{M}_0'}
  Mbarbar0: {method: log_spacings_optimal, tau: 0, math: '\overline{\overline{M}}_0'}
  M1: {method: log_spacings_ml, tau: 1, math: 'M_1'}
  Mbar1: {method: log_spacings_external, tau: 1, math: '\overline{M}_1'}
  Mbarbar1: {method: log_spacings_optimal, tau: 1, math: '\overline{\overline{M}}_1'}
  Mbar_known: {method: log_spacings_external, rho: true, beta: true, math: '\overline{M}_{\beta,\rho}'}
