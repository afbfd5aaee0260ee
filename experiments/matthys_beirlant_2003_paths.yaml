description: Models A and B, the GPD and the moment estimator over k (the paper's Figures 2-5).
seed: 1
sample_sizes: [500]
replications: 1000
k: {min: 3, max: 0.68*n}
boxes: []
distributions:
  Burr(1,0.5,2): {family: burr, beta: 1, tau: 0.5, lambda: 2}
  revBurr(1,0.5,3): {family: reversed_burr, beta: 1, tau: 0.5, lambda: 3, endpoint: 2}
estimators:
  A: {method: erm}
  MLP: {method: gpd_ml}
  M: {method: moment}
  B: {method: erm_corrected}
  x_A: {method: erm, <<: &quantile {target: quantile, p: 0.1/n}}
  x_MLP: {method: gpd_ml, <<: *quantile}
  x_M: {method: moment, <<: *quantile}
  x_B: {method: erm_corrected, <<: *quantile}
