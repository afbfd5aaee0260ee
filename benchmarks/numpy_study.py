"""The study of Tables 1-4 as a careful statistician would write it in NumPy alone.

It is vectorised over replications and over k, draws sorted samples without sorting, keeps logs as logs and
shares rho, beta and the running sums between estimators. It sums errors and squared errors only, which is
less than simstudy does.
"""

import numpy as np

GAMMA = 0.25


def log_quantile(p, rho):
    """Burr, or Frechet if rho is None."""
    return -GAMMA * np.log(-np.log1p(-p)) if rho is None else np.log(np.expm1(rho * np.log(p))) * (-GAMMA / rho)


def draw(uniforms, rho):
    s = np.cumsum(np.log(uniforms) / -np.arange(uniforms.shape[1], 0, -1), axis=1)
    return -GAMMA * np.log(s) if rho is None else log_quantile(-np.expm1(-s), rho)


def log_estimates(logs):
    """The 13 log-quantile estimates at p = 1/n, each as [replication, k]."""
    n = logs.shape[1]
    top, k1 = int(0.95 * n), int(n**0.995)
    i = np.arange(1.0, n)
    log_i, log_c = np.log(np.arange(1.0, n + 1) / n), np.log((i[:top] + 1) * n / (n + 1))
    spacings = i * (logs[:, :-1] - logs[:, 1:])
    hill, threshold = (np.cumsum(spacings, axis=1) / i), logs[:, 1 : top + 1]
    yield threshold + hill[:, :top] * log_c

    excess = logs[:, :k1] - logs[:, [k1]]
    square = excess * excess
    m1, m2, m3 = excess.mean(axis=1), np.sqrt(square.mean(axis=1) / 2), np.cbrt((square * excess).mean(axis=1) / 6)
    for statistic in (np.log(m1 / m2) / np.log(m2 / m3), (m1 - m2) / (m2 - m3)):
        rho = -np.abs(3 * (statistic - 1) / (statistic - 3))[:, None]
        power = np.exp(-rho * log_i)  # (i/n)^-rho
        weights, scaling = power[:, :-1], 1 / (power[:, 1:] * i)
        weighted = weights * spacings
        d, once = np.cumsum(weights, axis=1) * scaling, np.cumsum(weighted, axis=1) * scaling
        twice = np.cumsum(weighted * weights, axis=1) * scaling / power[:, 1:]
        slope = (d * hill - once) / (d * once - twice)
        beta = slope[:, [k1 - 1]] * ((k1 + 1) / (n + 1)) ** rho
        k0 = np.exp((np.log((1 - 2 * rho) / (-2 * rho * beta**2)) - 2 * rho * np.log(n)) / (1 - 2 * rho))
        at_k0 = np.take_along_axis(once, np.clip(np.nan_to_num(k0), 1, n - 1).astype(int) - 1, axis=1)
        bias, once, slope, own = beta * weights[:, :top], once[:, :top], slope[:, :top], hill[:, :top]
        indices = own - slope * once, own - bias * once, own - bias * at_k0
        for index in indices:
            yield threshold + index * log_c
        shifted = power[:, 1 : top + 1] * (n / (n + 1)) ** -rho
        growth = (n**rho / shifted - 1) / rho
        external = log_c + beta * shifted * growth
        for index, reach in zip(indices, (log_c + slope * growth, external, external), strict=True):
            yield threshold + index * reach


def run(uniforms, n, rho, replications, batch):
    """(bias, MSE) as [estimator, k]. `uniforms(first, rows)` gives the random numbers."""
    sums = np.zeros((3, 13, int(0.95 * n)))
    log_truth = log_quantile(1 / n, rho)
    with np.errstate(all="ignore"):
        for first in range(0, replications, batch):
            logs = draw(uniforms(first, min(batch, replications - first)), rho)
            for estimator, estimate in enumerate(log_estimates(logs)):
                estimate -= log_truth
                error = np.exp(estimate, out=estimate)
                error -= 1
                valid = np.isfinite(error)
                error[~valid] = 0
                sums[0, estimator] += valid.sum(axis=0)
                sums[1, estimator] += error.sum(axis=0)
                sums[2, estimator] += np.einsum("rk,rk->k", error, error)
        return sums[1:] / sums[0]
