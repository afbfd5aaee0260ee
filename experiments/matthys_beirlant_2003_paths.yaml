description: Models A and B, the GPD and the moment estimator over k (the paper's Figures 2-5).
seed: 1
sample_sizes: [500]
replications: 1000
k: {min: 3, max: 0.68*n}
boxes: []
distributions:
  Burr(1,0.5,2): {family: burr, beta: 1, tau: 0.5, lambda: 2}
  revBurr(1,0.5,3): {family: reversed_burr, beta: 1, tau: 0.5, lambda: 3, endpoint: 2, math: '\text{reversed Burr}(1,0.5,3)'}
estimators:
  A: {method: erm, math: '\hat\gamma^{A}'}
  MLP: {method: gpd_ml, math: '\hat\gamma^{MLP}'}
  M: {method: moment, math: '\hat\gamma^{M}'}
  B: {method: erm_corrected, math: '\hat\gamma^{B}'}
  x_A: {method: erm, <<: &quantile {target: quantile, p: 0.1/n}, math: '\hat{x}_p^{A}'}
  x_MLP: {method: gpd_ml, <<: *quantile, math: '\hat{x}_p^{MLP}'}
  x_M: {method: moment, <<: *quantile, math: '\hat{x}_p^{M}'}
  x_B: {method: erm_corrected, <<: *quantile, math: '\hat{x}_p^{B}'}
