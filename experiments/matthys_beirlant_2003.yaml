description: Model A at a k chosen by its estimated AMSE, for index and quantile (the paper's Tables 1-2).
seed: 1
sample_sizes: [500]
replications: 1000
k: {min: 3, max: 0.7*n}
medians: false
boxes: []
distributions:
  Burr(1,0.25,4): {family: burr, beta: 1, tau: 0.25, lambda: 4}
  Burr(1,0.5,2): {family: burr, beta: 1, tau: 0.5, lambda: 2}
  Burr(1,1,1): {family: burr, beta: 1, tau: 1, lambda: 1}
  Frechet(1): {family: frechet, gamma: 1, math: '\mathrm{Fr\acute{e}chet}(1)'}
  Loggamma(1,2): {family: loggamma, shape: 2, rate: 1}
  "|t2|": {family: abs_student_t, df: 2, math: '|t_2|'}
  Lognormal: {family: lognormal}
  Gamma(2): {family: gamma, shape: 2}
  Weibull(1,2): {family: weibull, shape: 2}
  revBurr(1,0.5,3): {family: reversed_burr, beta: 1, tau: 0.5, lambda: 3, endpoint: 2, math: '\text{reversed Burr}(1,0.5,3)'}
  revBurr(1,0.25,4): {family: reversed_burr, beta: 1, tau: 0.25, lambda: 4, endpoint: 2, math: '\text{reversed Burr}(1,0.25,4)'}
  revBurr(1,0.5,2): {family: reversed_burr, beta: 1, tau: 0.5, lambda: 2, endpoint: 2, math: '\text{reversed Burr}(1,0.5,2)'}
  revBurr(1,1,1): {family: reversed_burr, beta: 1, tau: 1, lambda: 1, endpoint: 2, math: '\text{reversed Burr}(1,1,1)'}
  revBurr(1,2,2): {family: reversed_burr, beta: 1, tau: 2, lambda: 2, endpoint: 2, math: '\text{reversed Burr}(1,2,2)'}
  Uniform: {family: uniform}
estimators:
  A: {method: erm, select: amse, math: '\hat\gamma^A'}
  x_A: {method: erm, target: quantile, p: 0.1/n, select: amse, math: '\hat{x}_p^A'}
  x_A by the index rule: {method: erm, target: quantile, p: 0.1/n, select: index_amse, math: '\hat{x}_p^A\text{ by the index rule}'}
