description: Do k block maxima or k exceedances give the better index, with and without clusters?
sample_sizes: [2000]
replications: 500
k: {min: 30, max: 1000, points: 40}
distributions:
  Independent: {family: burr, gamma: 0.25, rho: -1}
  ARMAX: {family: burr, gamma: 0.25, rho: -1, dependence: {model: armax, phi: 0.5}}
estimators:
  Thresholds, ML: {method: gpd_ml}
  Thresholds, PWM: {method: gpd_pwm}
  Maxima, ML: {method: gev_ml}
  Maxima, PWM: {method: gev_pwm}
