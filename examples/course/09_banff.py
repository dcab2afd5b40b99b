# %% [markdown]
# # 9. Banff, and what a prior changes
#
# A detector counts n = 5 events at the rate e·s + b, where s is the signal that we want. A second count, y = 99
# at the rate 33 b, measures the background. A third, z = 100 at the rate 100 e, measures the efficiency. This
# is the model of the Banff challenge, as solved by Edlefsen, Liu and Dempster (2009).

# %%
import builtins

import matplotlib.pyplot as plt
from scipy import stats

import dempster as ds

show = getattr(builtins, "display", print)  # rich in a notebook, plain in a script

# %%
s, e, b, L_n, L_y, L_z = (ds.Real(name, low=0) for name in ["s", "e", "b", "L_n", "L_y", "L_z"])
N, Y, Z = ds.Count("N"), ds.Count("Y"), ds.Count("Z")
main = [ds.poisson(N, L_n), N == 5, L_n == e * s + b]
background = [ds.poisson(Y, L_y), Y == 99, L_y == 33 * b]
efficiency = [ds.poisson(Z, L_z), Z == 100, L_z == 100 * e]
model = ds.Model(main + background + efficiency)
ds.plot.hints(model)
plt.show()

# %% [markdown]
# Each count leaves an a-random interval for its rate. The join tree turns the three into one interval for s.

# %%
show(model.explain(s))

# %% [markdown]
# An interval that lies wholly below zero is conflict. The rest give (p, q, r), and the plausibility transform
# gives upper limits.

# %%
posterior = model.marginal(s)
print(f"conflict: {posterior.conflict:.6f}")
show(posterior.pqr(s <= 3))
ds.plot.plausibility_transform(posterior)
plt.show()

# %% [markdown]
# A prior is one more piece of evidence. A precise prior on s leaves no "don't know". A flat one gives the
# plausibility transform, so the limits above do assume something: that s is the scale on which to be flat.

# %%
priors = {"flat to 100": stats.uniform(0, 100), "exponential, mean 2": stats.expon(scale=2)}
answers = {"no prior": posterior} | {name: posterior & ds.prior(s, law) for name, law in priors.items()}
for name, answer in answers.items():
    print(f"{name}: the 90% limit is {answer.plausibility_transform().ppf(0.9):.4f}")
ds.plot.triangle({name: answer.pqr(s <= 3) for name, answer in answers.items()})
plt.show()

# %% [markdown]
# A 90% limit is not a promise to lie above the truth in 90% of experiments. That *coverage* has to be
# computed, and `ds.banff.coverage` does so.
#
# ## Exercises
#
# 1. How much lower would the limit be if the efficiency were known to be 1?
# 2. With z = 0, the efficiency may be as small as we like. What becomes of the limit, and of (p, q, r)?
#
# ## Solutions

# %%
known = ds.Model([*main, *background, e == 1]).marginal(s)
print(f"{known.plausibility_transform().ppf(0.9):.4f}")

blind = ds.Model([*main, *background, ds.poisson(0, 100 * e)]).marginal(s)
show(blind.pqr(s <= 300))  # no belief in any upper bound
try:
    blind.plausibility_transform()
except ds.ImproperError as error:
    print(error)
