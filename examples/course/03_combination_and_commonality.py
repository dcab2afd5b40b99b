# %% [markdown]
# # 3. Combination and commonality
#
# To combine independent sources, draw a focal set from each and intersect them. Draws that leave nothing are
# *conflict*: they cannot have happened, so we drop them and rescale the rest. That is Dempster's rule.

# %%
import builtins

import matplotlib.pyplot as plt

import dempster as ds

show = getattr(builtins, "display", print)  # rich in a notebook, plain in a script

# %%
suspect = ds.Finite("suspect", ["Peter", "John", "Mary"])
hair = ds.Mass(suspect, {suspect.isin("Peter", "John"): 0.5, suspect.isin("John", "Mary"): 0.2, ...: 0.3})
footprint = ds.Mass(suspect, {"Peter": 0.6, ...: 0.4})
show(ds.Model({"hair": hair, "footprint": footprint}).explain(suspect))

# %%
both = hair & footprint
ds.plot.belief_intervals({"hair": hair, "footprint": footprint, "both": both})
plt.show()

# %% [markdown]
# The *commonality* of a set is the probability that the focal set contains all of it. An intersection contains
# a set just when both its parts do. So commonalities multiply, as likelihoods do, and only the constant
# 1 - conflict is left to divide by.

# %%
for states in ({"Peter"}, {"John"}, {"Peter", "John"}):
    product = hair.commonality(states) * footprint.commonality(states)
    print(sorted(states), f"{product / (1 - both.conflict):.6f} = {both.commonality(states):.6f}")

# %% [markdown]
# ## Exercises
#
# 1. Combine `hair` with a mass that knows nothing. What changes?
# 2. Combine `hair` with precise probabilities. Show that this is Bayes' rule, with the plausibility of each
#    state in the place of the likelihood.
#
# ## Solutions

# %%
assert hair & ds.finite.vacuous(suspect) == hair

prior = {"Peter": 0.2, "John": 0.3, "Mary": 0.5}
posterior = hair & ds.finite.bayesian(suspect, prior)
weights = {state: prior[state] * hair.plausibility(state) for state in prior}
for state, weight in weights.items():
    print(state, f"{weight / sum(weights.values()):.6f} = {posterior.mass(state):.6f}")
