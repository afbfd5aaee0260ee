citation: >-
  Gomes, M. I. and Neves, C. (2008). Asymptotic comparison of the mixed moment and classical extreme value index
  estimators. Statistics and Probability Letters 78, 643-653.
studies:
  main: gomes_neves_2008

# Where the study's distributions lie in the plane. The paper itself has no simulation.
points:
  Burr(0.25,-1): {gamma: 0.25, rho: -1}
  Burr(1,-0.5): {gamma: 1, rho: -0.5}
  Burr(1.5,-2): {gamma: 1.5, rho: -2}
  Burr(0.75,-1) - 1: {gamma: 0.75, rho: -1, shifted: true}
  revBurr(-0.4,-0.25): {gamma: -0.4, rho: -0.25}
  GEV(-0.25) + 1: {gamma: -0.25, rho: -1}

findings:
  - source: Closing comments
    claim: MM and M are asymptotically equivalent if gamma < rho <= 0.
    plane: {rho: [-3, 0], gamma: [-4, rho]}
    method: mixed_moment
    equivalent_to: moment
    at_least: 1
  - source: Closing comments
    claim: ML is the best if -1/2 < gamma <= 0 and rho < gamma.
    plane: {rho: [-3, 0], gamma: ["max(rho, -1/2)", 0]}
    method: gpd_ml
    at_least: 1
  - source: Closing comments
    claim: With l = 0, Hill, M and MM can each play a relevant role (taken as best in 1% of the region).
    plane: &unshifted {rho: [-3, 0], gamma: [0, 3], shifted: false}
    method: hill
    at_least: 0.01
  - source: Closing comments
    claim: With l = 0, Hill, M and MM can each play a relevant role (taken as best in 1% of the region).
    plane: *unshifted
    method: moment
    at_least: 0.01
  - source: Closing comments
    claim: With l = 0, Hill, M and MM can each play a relevant role (taken as best in 1% of the region).
    plane: *unshifted
    method: mixed_moment
    at_least: 0.01
  - source: Closing comments
    claim: With l != 0, ML is the best if 0 < gamma < -rho/2.
    plane: {rho: [-3, 0], gamma: [0, -rho/2], shifted: true}
    method: gpd_ml
    at_least: 1
  - source: Closing comments
    claim: With l != 0, M is the best for large gamma and small rho (taken as most of this corner).
    plane: {rho: [-0.5, 0], gamma: [2, 3], shifted: true}
    method: moment
    at_least: 0.5
  - source: Closing comments
    claim: With l != 0, MM is otherwise the best.
    plane: {rho: [-3, 0], gamma: [-rho/2, -rho], shifted: true}
    method: mixed_moment
    at_least: 1
  - source: Closing comments
    claim: With l != 0, MM is otherwise the best, so that above gamma = -rho it is M or MM.
    plane: {rho: [-3, 0], gamma: [-rho, 3], shifted: true}
    method: [moment, mixed_moment]
    at_least: 1
  - source: Remark 4
    claim: ML and MM are equivalent for gamma > 0 and l = 0.
    plane: *unshifted
    method: mixed_moment
    equivalent_to: gpd_ml
    at_least: 1

figures:
  - number: 1
    caption: The limit c of Abar/A over the plane.
    all: {plot: ratio_limit}
    columns: &both [{shifted: false}, {shifted: true}]
  - number: 2
    caption: The bias constant b, and in each region the function that it multiplies.
    all: {plot: bias}
    rows: [{method: hill}, {method: moment}, {method: gpd_ml}, {method: mixed_moment}]
    columns: *both
    height: 8.6
  - number: 3
    caption: AREFF of the mixed moment against the moment estimator, for l != 0. The white line is AREFF = 1.
    all: {plot: areff, method: mixed_moment, baseline: moment, shifted: true}
    height: 3.8
  - number: 4
    caption: The same for l = 0.
    all: {plot: areff, method: mixed_moment, baseline: moment, shifted: false}
    height: 3.8
  - number: 5
    caption: The estimator with the least LMSE, for l != 0.
    all: {plot: best, shifted: true}
    height: 3.8
  - number: 6
    caption: The same for l = 0.
    all: {plot: best, shifted: false}
    height: 3.8
  - number: S1
    caption: Not in the paper. Simulated REFF against the moment estimator as n grows; faint lines are AREFF.
    all: {plot: finite_sample}
    columns: [{distribution: "Burr(0.25,-1)"}, {distribution: "Burr(1,-0.5)"}, {distribution: "Burr(1.5,-2)"}]
  - number: S2
    caption: The same for a shifted parent and two with gamma < 0.
    all: {plot: finite_sample}
    columns:
      - {distribution: "Burr(0.75,-1) - 1"}
      - {distribution: "revBurr(-0.4,-0.25)"}
      - {distribution: "GEV(-0.25) + 1"}
  - number: S3
    caption: Not in the paper. Simulated MSE at n = 20,000, with the asymptotic MSE laid over it.
    all: {plot: curves, measure: mse, amse: true, n: 20000}
    columns: [{distribution: "Burr(0.25,-1)"}, {distribution: "Burr(1,-0.5)"}]
