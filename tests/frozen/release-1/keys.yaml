defaults:
  - runner: serial
  - _self_
name: keys
description: Every key of a study
seed: 3
vars: {g: 1/2}
sample_sizes: [120]
replications: 30
blocks: 2
k: {min: 10, max: 0.6*n, step: 20}
medians: true
min_valid: 0.9
boxes: [optimal, 30]
report: false
distributions:
  burr: {family: burr, gamma: "${vars.g}", rho: -1, scale: 2}
  flawed:
    family: abs_student_t
    df: 4
    loc: 1
    round: 0.001
    contamination: {fraction: 0.02, family: pareto, gamma: 1}
    dependence: {model: ar1, phi: 0.3}
  mixed: {family: frechet, gamma: 0.25, contamination: {fraction: 0.1, family: exponential}}
estimators:
  H: {method: hill, interval: 0.9}
  G: {method: gpd_ml, baseline: H}
  A: {method: hill, select: guillou_hall}
  B: {method: hill, select: {rule: double_bootstrap, resamples: 20}}
  Q: {method: moment, target: quantile, p: 1/n, interval: 0.95, port: 0.1}
  R: {method: log_spacings_external, target: quantile, p: 1/n, error: ratio, tau: 1, extrapolation: second_order}
  P: {method: hill, target: tail_probability, p: 0.01}
  X: {method: gpd_pwm, target: tail_probability, x: 9, port: 0}
  ES: {method: gpd_pwm, target: expected_shortfall, p: 0.01}
  SL: {method: hill, target: stop_loss_premium, p: 0.01, error: difference}
  rho: {method: second_order, port: 0.2}
