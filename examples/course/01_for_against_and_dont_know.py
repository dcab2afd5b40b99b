# %% [markdown]
# # 1. For, against and don't know
#
# A probability splits one unit between *for* and *against*. Dempster–Shafer (DS) theory has a third share,
# *don't know*, so that a lack of evidence need not pose as balanced evidence.
#
# One of three people broke a window. A neighbour, who is attentive 70% of the time, says it was a boy. An
# attentive neighbour is right. An inattentive one is not lying, but tells us nothing.

# %%
import builtins

import matplotlib.pyplot as plt

import dempster as ds

show = getattr(builtins, "display", print)  # rich in a notebook, plain in a script

# %%
suspect = ds.Finite("suspect", ["Peter", "John", "Mary"])
neighbour = ds.Mass(suspect, {suspect.isin("Peter", "John"): 0.7, ...: 0.3})
show(neighbour)

# %% [markdown]
# A *mass* puts probability on sets of states, its *focal sets*. The key `...` is the whole state space, shown
# as Θ. For any assertion, p is the mass of the sets inside it, q of those outside it, and r of those astride
# it. *Belief* is p, and *plausibility* is p + r.

# %%
show(neighbour.pqr(suspect == "Mary"))
show(neighbour.pqr(suspect == "Peter"))

# %% [markdown]
# There is evidence against Mary, and none at all about Peter. Compare a draw of lots among the three, which
# also favours no one, but leaves nothing unknown.

# %%
lots = ds.finite.bayesian(suspect, {"Peter": 1 / 3, "John": 1 / 3, "Mary": 1 / 3})
ds.plot.triangle(
    {
        "neighbour: Mary": neighbour.pqr(suspect == "Mary"),
        "neighbour: Peter": neighbour.pqr(suspect == "Peter"),
        "lots: Peter": lots.pqr(suspect == "Peter"),
    }
)
plt.show()

# %% [markdown]
# ## Exercises
#
# 1. How does (p, q, r) of "not Mary" follow from that of "Mary"?
# 2. Show that belief is not additive: compare "Peter or John" with its two parts.
#
# ## Solutions

# %%
p, q, r = neighbour.pqr(suspect == "Mary")
assert neighbour.pqr(suspect != "Mary") == (q, p, r)  # for and against change places

parts = neighbour.belief("Peter") + neighbour.belief("John")
print(f"{neighbour.belief({'Peter', 'John'})} for the two together, and {parts} for one at a time")
