"""The three-Poisson model in pyhf."""

import numpy as np
from scipy import optimize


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
