description: Finite-sample efficiency of Hill, ML and mixed moment at points of the (gamma, rho) plane.
seed: 1
sample_sizes: [200, 2000, 20000]
replications: 1000
k: {min: 5, max: n-1, points: 50}
medians: false
boxes: []
distributions:
  Burr(0.25,-1): {family: burr, gamma: 0.25, rho: -1, math: '\mathrm{Burr}(0.25,{-1})'}
  Burr(1,-0.5): {family: burr, gamma: 1, rho: -0.5, math: '\mathrm{Burr}(1,{-0.5})'}
  Burr(1.5,-2): {family: burr, gamma: 1.5, rho: -2, math: '\mathrm{Burr}(1.5,{-2})'}
  Burr(0.75,-1) - 1: {family: burr, gamma: 0.75, rho: -1, loc: -1, math: '\mathrm{Burr}(0.75,{-1})-1'}
  revBurr(-0.4,-0.25): {family: reversed_burr, tau: 0.625, lambda: 4, endpoint: 10000, math: '\text{reversed Burr}(-0.4,{-0.25})'}
  GEV(-0.25) + 1: {family: gev, gamma: -0.25, loc: 1, math: '\mathrm{GEV}(-0.25)+1'}
estimators:
  M: {method: moment}
  MM: {method: mixed_moment}
  ML: {method: gpd_ml}
  H: {method: hill}
