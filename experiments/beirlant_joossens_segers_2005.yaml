description: The extended GPD against Hill, the GPD and the log-spacings estimator (the paper's Figures 6-7).
seed: 1
sample_sizes: [1000]
replications: 1000
k: {min: 5, max: n-1, step: 5}
boxes: []
distributions:
  Burr(0.5,-1,1): {family: burr, gamma: 0.5, rho: -1, beta: 1, math: '\mathrm{Burr}(0.5,{-1},1)'}
  Burr(0.5,-0.5,1): {family: burr, gamma: 0.5, rho: -0.5, beta: 1, math: '\mathrm{Burr}(0.5,{-0.5},1)'}
  Burr(0.5,-0.25,1): {family: burr, gamma: 0.5, rho: -0.25, beta: 1, math: '\mathrm{Burr}(0.5,{-0.25},1)'}
  Student-t(4): {family: student_t, df: 4, math: '\text{Student-}t\ (\nu=4)'}
  Frechet(2): {family: frechet, alpha: 2, math: '\mathrm{Fr\acute{e}chet}\ (\alpha=2)'}
estimators:
  Hill: {method: hill}
  GPD: {method: gpd_ml}
  M: {method: log_spacings_ml}
  EGPD: {method: egpd}
