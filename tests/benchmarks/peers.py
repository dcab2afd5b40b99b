"""Other ways to get limits in the three-Poisson model."""

import numpy as np
from scipy import optimize, special


def rectangle_rule(n, y, z, t, u, levels, points=100):
    """The paper's method for one data set (arrays over its channels): (A.2) by 100 rectangles at 100 values of s.

    The beta CDF inside the integral does not depend on s, and is computed only once.
    """
    top = np.min(u * (n + 6 * np.sqrt(n + 1) + 6) / np.maximum(z - 2 * np.sqrt(z), 0.5))
    s = (np.arange(points) + 0.5) * top / points
    g = (np.arange(points) + 0.5) / points
    alpha = (u[:, None] / (u[:, None] + s))[:, :, None]
    gamma = alpha * g
    log_gamma, log_rest = np.log(gamma), np.log1p(-gamma)

    def tail(k_n, k_b, k_e):
        k_n, k_b, k_e = (np.maximum(k, 1e-12)[:, None, None] for k in (k_n, k_b, k_e))
        inner = special.betainc(k_e + k_n, k_b, 1 / (1 + t[:, None, None] * (1 - g)))
        density = np.exp((k_e - 1) * log_gamma + (k_n - 1) * log_rest - special.betaln(k_e, k_n))
        return special.betainc(k_e, k_n, alpha)[..., 0] - alpha[..., 0] * (inner * density).mean(axis=2)

    cumulative = np.cumsum(np.maximum(tail(n + 1, y, z) - tail(n, y + 1, z + 1), 0).prod(axis=0))
    return np.interp(np.multiply(levels, cumulative[-1]), cumulative, s + s[0])


def pyhf_limits(n, y, z, t, u, levels):
    """Observed CLs limits, with a shapesys on the signal and one on the background of each channel."""
    import pyhf

    def sample(name, counts, exposure, extra):
        shapesys = {"name": f"{name}_stat", "type": "shapesys", "data": (np.sqrt(counts) / exposure).tolist()}
        return {"name": name, "data": (counts / exposure).tolist(), "modifiers": [*extra, shapesys]}

    signal = sample("signal", z, u, [{"name": "mu", "type": "normfactor", "data": None}])
    model = pyhf.Model({"channels": [{"name": "all", "samples": [signal, sample("background", y, t, [])]}]})
    data = [*n.tolist(), *model.config.auxdata]
    bounds = model.config.suggested_bounds()
    bounds[model.config.poi_index] = (0, 200)

    def excess(mu, level):
        return float(pyhf.infer.hypotest(mu, data, model, par_bounds=bounds, test_stat="qtilde")) - (1 - level)

    best = max(np.sum(n - y / t) / np.sum(z / u), 0.01)
    width = np.sqrt(np.sum(n) + 3) / np.sum(z / u)
    return [optimize.brentq(excess, best, best + 6 * width, args=(level,), rtol=1e-4) for level in levels]
