"""Draw the picture that the README and the manual open with."""

from pathlib import Path

import dempster as ds

if __name__ == "__main__":
    from matplotlib import pyplot

    model = ds.banff.model(5, 99, 100, 33, 100)
    posterior, s = model.marginal("s"), model.variables["s"]
    figure, (left, middle, right) = pyplot.subplots(1, 3, figsize=(13, 3.6), layout="constrained")
    ds.plot.draws(posterior, s <= 3, ax=left)
    ds.plot.cdf(posterior, ax=middle)
    ds.plot.plausibility_transform(posterior, ax=right)
    figure.savefig(Path(__file__).with_name("banff.png"), dpi=100)
