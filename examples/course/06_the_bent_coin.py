# %% [markdown]
# # 6. The bent coin
#
# A coin lands heads with an unknown chance p. Think of each flip as a uniform a-random U, with heads when U is
# at most p. Seeing heads is then a hint about p, and it needs no prior.

# %%
import builtins

import matplotlib.pyplot as plt
from scipy import stats

import dempster as ds

show = getattr(builtins, "display", print)  # rich in a notebook, plain in a script

# %%
p = ds.Real("p", low=0, high=1)
heads = ds.Hint(ds.Auxiliary("U", stats.uniform()) <= p)
tails = ds.Hint(ds.Auxiliary("W", stats.uniform()) > p)
show(heads & tails)
print("conflict:", (heads & tails).conflict)

# %% [markdown]
# With 7 heads in 10 flips, p lies between the 7th and 8th smallest of ten uniforms. Each a-random interval is
# for an assertion, against it, or astride it.

# %%
coin = ds.binomial(7, 10, p)
show(coin.pqr(p > 0.6))
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
ds.plot.draws(coin, p > 0.6, ax=left)
ds.plot.cdf(coin, ax=right)
plt.show()

# %% [markdown]
# The plausibility of a single value of p, the *contour function*, is the likelihood. Scaling it to a density
# is the *plausibility transform*, which here is the posterior under a uniform prior.

# %%
show(coin.contour_formula())
print(f"{coin.plausibility_transform().mean():.6f} = {stats.beta(8, 4).mean():.6f}")

# %% [markdown]
# ## A weak point: the choice of transform
#
# A transform throws "don't know" away, and there is more than one way to do so. The plausibility transform
# agrees with Dempster's rule, but can fall outside the range from belief to plausibility. The *pignistic*
# transform shares each mass equally among its states. It stays in that range, but does not agree with the rule.

# %%
maker = ds.Finite("maker", ["mint", "forger 1", "forger 2", "forger 3"])
assay = ds.Mass(maker, {"mint": 0.5, maker != "mint": 0.5})
print("belief:", assay.belief("mint"))
print("plausibility transform:", assay.plausibility_transform()["mint"])
print("pignistic:", assay.pignistic()["mint"])

# %% [markdown]
# ## Exercises
#
# 1. How does r, for "p is at most 0.7", shrink with more flips at 70% heads?
# 2. The transform also depends on the scale. Find the median of p, and the median of its square root. Is one
#    the square of the other? Does (p, q, r) depend on the scale?
#
# ## Solutions

# %%
for flips in (10, 1000, 100_000):  # as one over the square root of the number of flips
    print(flips, f"{ds.binomial(flips * 7 // 10, flips, p).pqr(p <= 0.7).r:.5f}")

root = ds.Real("root", low=0, high=1)
on_root = ds.binomial(7, 10, root**2)
print(f"{coin.plausibility_transform().median():.4f} is not {on_root.plausibility_transform().median() ** 2:.4f}")
assert abs(on_root.belief(root <= 0.8) - coin.belief(p <= 0.64)) < 1e-9
