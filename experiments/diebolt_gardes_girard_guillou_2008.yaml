description: Plain and bias-reduced quantiles of Weibull-type tails, and the choice of k (the paper's Figures 1-8).
seed: 1
sample_sizes: [500]
replications: 5000
k: {min: 2, max: 0.72*n}
boxes: []
distributions:
  "|N(0,1)|": {family: abs_normal, math: '|\mathcal{N}(0,1)|'}
  W(0.25,0.25): {family: weibull, shape: 0.25, scale: 0.25, math: '\mathcal{W}(0.25,0.25)'}
  Gamma(0.25,0.25): {family: gamma, shape: 0.25, rate: 0.25, math: '\Gamma(0.25,0.25)'}
  D(1,0.5): {family: d_class, alpha: 1, beta: 0.5, math: '\mathcal{D}(1,0.5)'}
estimators:
  plain 2: {method: weibull_tail, target: quantile, p: n**-2, select: amse, math: '\widetilde{x}_{p_n},\ \tau=2'}
  corrected 2: {method: weibull_tail_corrected, target: quantile, p: n**-2, math: '\widehat{x}_{p_n},\ \tau=2'}
  oracle 2: {method: weibull_tail, target: quantile, p: n**-2, select: true_amse, math: '\widetilde{x}_{p_n}(k_n^{opt}),\ \tau=2'}
  plain 4: {method: weibull_tail, target: quantile, p: n**-4, select: amse, math: '\widetilde{x}_{p_n},\ \tau=4'}
  corrected 4: {method: weibull_tail_corrected, target: quantile, p: n**-4, math: '\widehat{x}_{p_n},\ \tau=4'}
  oracle 4: {method: weibull_tail, target: quantile, p: n**-4, select: true_amse, math: '\widetilde{x}_{p_n}(k_n^{opt}),\ \tau=4'}
