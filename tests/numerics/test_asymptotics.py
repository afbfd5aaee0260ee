"""The constants against the estimators' population versions, computed by quadrature at a very high threshold."""

import math

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, optimize

from simstudy import InputError, asymptotics
from simstudy.asymptotics import regression


def expect(function):
    """Over a standard exponential s, which stands for ln(t' / t)."""
    return mp.quad(lambda s: function(s) * mp.exp(-s), [0, 1, 4, 16, 60, 200], method="gauss-legendre", maxdegree=5)


def population(method, u, t, gamma):
    threshold = u(t)
    if method == "gpd_ml":
        scale = t * mp.diff(u, t, h=t * mp.mpf(10) ** -30)

        def index(theta):
            return expect(lambda s: mp.log1p(theta * (u(t * mp.exp(s)) - threshold) / scale))

        def score(theta):
            return (1 + index(theta)) * expect(lambda s: 1 / (1 + theta * (u(t * mp.exp(s)) - threshold) / scale)) - 1

        return index(mp.findroot(score, (mp.mpf(gamma), gamma + mp.mpf(10) ** -9), tol=1e-30, verify=False, maxsteps=4))
    m1 = expect(lambda s: mp.log(u(t * mp.exp(s)) / threshold))
    if method == "hill":
        return m1
    if method == "moment":
        return m1 + 1 - 1 / (2 * (1 - m1**2 / expect(lambda s: mp.log(u(t * mp.exp(s)) / threshold) ** 2)))
    mean = expect(lambda s: 1 - threshold / u(t * mp.exp(s)))
    phi = (m1 - mean) / mean**2
    return (phi - 1) / (1 + 2 * min(phi - 1, 0))


POINTS = {
    "gamma > -rho": (1.0, -0.5, True),
    "l = 0": (0.5, -1.5, False),
    "R1": (0.5, -1.5, True),
    "R2": (1.0, -1.5, True),
    "gamma < rho": (-0.75, -0.25, True),
    "rho < gamma < 0": (-0.25, -1.0, True),
    "gamma = 0": (0.0, -1.0, True),
}
CASES = [
    (method, region)
    for region, (gamma, _, _) in POINTS.items()
    for method in ("hill", "moment", "mixed_moment", "gpd_ml")
    if gamma > 0 or "moment" in method
]


@pytest.mark.parametrize(("method", "region"), CASES)
def test_bias_constants(method, region):
    gamma, rho, shifted = POINTS[region]
    limit = asymptotics.constants(method, gamma, rho, shifted)
    with mp.workdps(60):
        t, shift = mp.mpf(10) ** 16, (10**6 if gamma == 0 else 3) * shifted

        def u(t):
            return shift + (t**gamma / gamma if gamma else mp.log(t)) + t ** (gamma + rho) / (gamma + rho)

        slope = t**gamma + t ** (gamma + rho)  # t U'(t)
        a, a_bar = rho * t ** (gamma + rho) / slope, slope / u(t) - max(gamma, 0)
        size = {"A": a, "Abar": a_bar, "Abar^2": a_bar**2}[limit.function]
        assert float((population(method, u, t, gamma) - gamma) / size) == pytest.approx(limit.b, rel=2e-3)


def influence_variance(method, gamma):
    """The delta method on exact GPD excesses over a threshold, by numerical derivatives."""
    small = 1e-4  # for gamma <= 0 the log-excesses are nearly proportional to the excesses

    def log_excess(s):
        return gamma * s if gamma > 0 else math.log1p(small * (math.expm1(gamma * s) / gamma if gamma else s))

    statistics, combine = {
        "hill": ([lambda z: z], lambda m: m[0]),
        "moment": ([lambda z: z, lambda z: z * z], lambda m: m[0] + 1 - 0.5 / (1 - m[0] ** 2 / m[1])),
        "mixed_moment": (
            [lambda z: z + math.expm1(-z), lambda z: -math.expm1(-z)],
            lambda m: (phi := m[0] / m[1] ** 2 - 1) / (1 + 2 * phi * (gamma < 0)),
        ),
    }[method]

    def mean(function):
        return integrate.quad(lambda s: function(log_excess(s)) * math.exp(-s), 0, 60, epsabs=0, epsrel=1e-9)[0]

    means = np.array([mean(f) for f in statistics])
    gradient = [combine(means + 1e-30j * unit).imag / 1e-30 for unit in np.eye(len(means))]
    return mean(lambda z: np.dot(gradient, [f(z) for f in statistics] - means) ** 2)


@pytest.mark.parametrize(
    ("method", "gamma"),
    [("hill", 0.5), *((m, g) for m in ("moment", "mixed_moment") for g in (-1.5, -0.3, 0.0, 0.5, 2.0))],
)
def test_variances(method, gamma):
    assert asymptotics.constants(method, gamma, -2.0).sigma ** 2 == pytest.approx(
        influence_variance(method, gamma), rel=3e-3
    )


@pytest.mark.parametrize(("gamma", "rho"), [(-0.25, -1.0), (-0.4, -0.2), (0.7, -0.5)])
def test_likelihood_constants_from_the_score(gamma, rho):
    """Variance from the inverse information; bias from the score's mean under a second-order term."""
    with mp.workdps(25):

        def log_density(index, scale, y):
            return -mp.log(scale) - (1 + 1 / index) * mp.log1p(index * y / scale)

        def derivative(orders, s):
            return mp.diff(log_density, (gamma, 1, mp.expm1(gamma * s) / gamma), orders, h=mp.mpf(10) ** -40)

        def mean(function):
            return mp.quad(lambda s: function(s) * mp.exp(-s), [0, 2, 10, 50], method="gauss-legendre", maxdegree=3)

        def second_order(s):
            return (mp.expm1((gamma + rho) * s) / (gamma + rho) - mp.expm1(gamma * s) / gamma) / rho

        mp.mp.dps = 110
        cross = mean(lambda s: derivative((1, 1, 0), s))
        information = -mp.matrix(
            [[mean(lambda s: derivative((2, 0, 0), s)), cross], [cross, mean(lambda s: derivative((0, 2, 0), s))]]
        )
        drift = mp.matrix([mean(lambda s, o=o: derivative(o, s) * second_order(s)) for o in ((1, 0, 1), (0, 1, 1))])
        variance, bias = float((information**-1)[0, 0]), float((information**-1 * drift)[0])
    limit = asymptotics.constants("gpd_ml", gamma, rho, shifted=True)
    in_terms_of_a = limit.b * (gamma / (gamma + rho) if limit.function == "Abar" else 1)
    assert (limit.sigma**2, in_terms_of_a) == pytest.approx((variance, bias), rel=2e-3)


def test_model_a_against_the_dilogarithm_form():
    for gamma in (-0.4, 0.5, 2.0):

        def k(u, gamma=gamma):
            return mp.log(u) / gamma + (1 + gamma) * mp.re(mp.polylog(2, 1 - u**gamma)) / gamma**2

        a = mp.quad(lambda u, g=gamma: ((1 - u**g + u**g * mp.log(u**g)) / (g * (1 - u**g))) ** 2, [0, 0.5, 1 - 1e-9])
        variance = (mp.quad(lambda u: k(u) ** 2, [0, 1]) - mp.quad(k, [0, 1]) ** 2) / a**2
        assert asymptotics.model_a(gamma)[0] == pytest.approx(float(variance), rel=1e-6)


def test_model_a_reference_values():
    gammas = np.array([-2, -1, -0.5, 0, 0.5, 1, 2])
    expected = [
        [4.522826, 1, 0.470792, 1, 2.294401, 4.095923, 9.183563],
        [0.823834, 0.5, 0.362119, 0.25, 0.138304, 0, -0.344595],
    ]
    np.testing.assert_allclose(asymptotics.model_a(gammas), expected, atol=1e-6)
    np.testing.assert_allclose(regression.tabulated_model_a(gammas), expected, atol=1e-4)


def test_optimal_k_and_areff_agree_with_minimising_the_amse():
    n, least = 1e9, {}
    for method in ("hill", "moment"):
        limit = asymptotics.constants(method, 0.5, -0.75)
        found = optimize.minimize_scalar(lambda w, c=limit: np.log(asymptotics.amse(c, n, np.exp(w), 0.3)), (1, 15))
        assert asymptotics.optimal_k(limit, n, 0.3) == pytest.approx(np.exp(found.x), rel=1e-5)
        least[method] = np.exp(found.fun)
    assert asymptotics.areff("hill", "moment", 0.5, -0.75) == pytest.approx(np.sqrt(least["moment"] / least["hill"]))


def test_a_bias_of_smaller_order_wins_outright():
    assert asymptotics.areff("mixed_moment", "moment", 0.5, -2, shifted=True) == math.inf
    assert asymptotics.best(0.5, -2, shifted=True) == ("gpd_ml",)
    assert asymptotics.best(1.5, -2, shifted=True) == ("gpd_ml", "mixed_moment")


@pytest.mark.parametrize(
    "arguments", [("hill", -1, -2), ("gpd_ml", -0.6, -1), ("moment", -1, -1), ("moment", 1, 0.5), ("hil", 1, -1)]
)
def test_points_outside_the_theory_are_refused(arguments):
    with pytest.raises(InputError):
        asymptotics.constants(*arguments)
