# Parents for each sign of gamma, with fast and slow second-order convergence.
Frechet(0.5): {family: frechet, gamma: 0.5}
Burr(0.5,-2): {family: burr, gamma: 0.5, rho: -2}
Burr(0.25,-1): {family: burr, gamma: 0.25, rho: -1}
Burr(1,-0.5): {family: burr, gamma: 1, rho: -0.5}
"|t4|": {family: abs_student_t, df: 4}
Loggamma(2): {family: loggamma, shape: 2, rate: 2}
Exponential: {family: exponential}
Lognormal: {family: lognormal}
"|Normal|": {family: abs_normal}
Beta(2,4): {family: beta, a: 2, b: 4}
revBurr(-0.5,-1): {family: reversed_burr, tau: 2, lambda: 1, endpoint: 10}
Uniform: {family: uniform}
