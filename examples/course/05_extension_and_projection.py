# %% [markdown]
# # 5. Extension and projection
#
# Evidence about different variables must meet on a common state space. *Extension* adds a variable and says
# nothing about it. *Projection* drops a variable, and keeps the shadow of each focal set.
#
# As in Edlefsen, Liu and Dempster (2009), take two Bernoulli variables. Fractions keep the results exact.

# %%
import builtins
from fractions import Fraction

import matplotlib.pyplot as plt

import dempster as ds

show = getattr(builtins, "display", print)  # rich in a notebook, plain in a script

# %%
X, Y = ds.Finite("X", [0, 1]), ds.Finite("Y", [0, 1])
on_x = ds.Mass(X, {1: Fraction(3, 4), 0: Fraction(1, 4)})
show(on_x.extend(Y))

# %% [markdown]
# The extension leaves Y wholly unknown. No single probability distribution on the four pairs could do so. With
# an independent, precise mass on Y, the intersections are single pairs, and we get the usual product law.

# %%
on_y = ds.Mass(Y, {1: Fraction(1, 3), 0: Fraction(2, 3)})
show(on_x.extend(Y) & on_y.extend(X))

# %% [markdown]
# `&` extends by itself. Now suppose that we know nothing of Y, except that it is at least X. Then X = 1 forces
# Y = 1, and X = 0 leaves Y free. A precise probability and a logical fact have produced a "don't know".

# %%
linked = on_x & (Y >= X)
show(linked.project(Y))
ds.plot.belief_intervals({"Y >= X": linked.project(Y), "Y == X": (on_x & (Y == X)).project(Y)})
plt.show()

# %% [markdown]
# ## Exercises
#
# 1. Does projection undo extension? Does extension undo projection?
# 2. With `on_x` and `on_y`, you learn that X and Y differ. What is the conflict, and the probability of X = 1?
#
# ## Solutions

# %%
assert on_x.extend(Y).project(X) == on_x
assert linked.project(X).extend(Y) != linked  # the link is lost

differ = on_x & on_y & (X != Y)
assert differ.conflict == Fraction(3, 4) * Fraction(1, 3) + Fraction(1, 4) * Fraction(2, 3)
print(differ.conflict, differ.belief(X == 1))
