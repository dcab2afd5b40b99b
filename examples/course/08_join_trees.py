# %% [markdown]
# # 8. Join trees
#
# Extending everything to one state space soon becomes impossible: 40 yes-or-no variables have a trillion joint
# states. But each piece of evidence is about few variables. A *join tree* puts the pieces on nodes, so that the
# nodes that hold any one variable are connected. Each node combines what it has, projects away what no later node
# needs, and sends the rest on. The answer is exactly the same.

# %%
import builtins
import itertools

import matplotlib.pyplot as plt

import dempster as ds

show = getattr(builtins, "display", print)  # rich in a notebook, plain in a script

# %%
rain, road, bus = (
    ds.Finite("rain", ["yes", "no"]),
    ds.Finite("road", ["wet", "dry"]),
    ds.Finite("bus", ["late", "on time"]),
)
evidence = {
    "forecast": ds.Mass(rain, {"yes": 0.6, "no": 0.1, ...: 0.3}),
    "rain wets": ds.Mass([rain, road], {(rain == "yes").implies(road == "wet"): 0.9, ...: 0.1}),
    "wet delays": ds.Mass([road, bus], {(road == "wet").implies(bus == "late"): 0.5, ...: 0.5}),
}
model = ds.Model(evidence)
ds.plot.hints(model)
ds.plot.join_tree(model, bus)
plt.show()

# %%
show(model.explain(bus))

# %% [markdown]
# The belief in a late bus is 0.6 × 0.9 × 0.5: the probability that the whole argument holds. Evidence flows
# backwards too. A punctual bus speaks against rain, and conflicts somewhat with the forecast.

# %%
punctual = (model & (bus == "on time")).marginal(rain)
show(punctual)

# %% [markdown]
# The cost follows the largest node, not the number of variables. That is also the limit: a model in which
# everything is tied to everything has large nodes, and is refused.
#
# ## Exercises
#
# 1. Check the tree against one combination of everything.
# 2. A rumour passes along 40 people, each of whom repeats it faithfully with probability 0.99. The first heard
#    "yes". What is the belief that the last did?
#
# ## Solutions

# %%
at_once = ds.combine(evidence.values()).project(bus)
assert abs(at_once.belief("late") - model.marginal(bus).belief("late")) < 1e-12

heard = [ds.Finite(f"person {number}", ["yes", "no"]) for number in range(41)]
links = [ds.Mass([a, b], {a == b: 0.99, ...: 0.01}) for a, b in itertools.pairwise(heard)]
last = ds.Model([heard[0] == "yes", *links]).marginal(heard[-1])
print(f"{last.belief('yes'):.6f} = {0.99**40:.6f}")
