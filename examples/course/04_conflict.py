# %% [markdown]
# # 4. Conflict, and Zadeh's example
#
# Two doctors each give 99% to a different illness, and 1% to a tumour. Zadeh's objection to Dempster's rule is
# that it then makes the tumour certain.

# %%
import builtins

import matplotlib.pyplot as plt
import numpy as np

import dempster as ds

show = getattr(builtins, "display", print)  # rich in a notebook, plain in a script

# %%
illness = ds.Finite("illness", ["meningitis", "concussion", "tumour"])
first = ds.Mass(illness, {"meningitis": 0.99, "tumour": 0.01})
second = ds.Mass(illness, {"concussion": 0.99, "tumour": 0.01})
show(ds.Model({"first doctor": first, "second doctor": second}).explain(illness))

# %% [markdown]
# The arithmetic is right: each doctor has ruled out the other's diagnosis with certainty. But the answer rests
# on one case in 10,000, so it is far likelier that the model is wrong. **Read the conflict before the answer.**
#
# To *discount* a source is to admit that it may be useless. A very small doubt overturns this result.

# %%
rates = np.geomspace(1e-7, 0.5, 60)
beliefs = [(first.discount(rate) & second.discount(rate)).belief("tumour") for rate in rates]
plt.semilogx(rates, beliefs)
plt.gca().set(xlabel="probability that a doctor is unreliable", ylabel="belief in a tumour")
plt.show()

# %% [markdown]
# Other rules treat the conflict in other ways. Yager's turns it into ignorance, Dubois and Prade's trusts one
# of the two sources, and PCR6 returns it to the sets that caused it. The theory does not say which is right.

# %%
rules = ["dempster", "yager", "dubois-prade", "pcr6"]
ds.plot.belief_intervals({rule: ds.combine([first, second], rule=rule) for rule in rules})
plt.show()

# %% [markdown]
# ## Exercises
#
# 1. What happens if the doctors are both completely sure?
# 2. Dempster's rule does not care about the order of the sources. Does Yager's, applied two at a time?
#
# ## Solutions

# %%
try:
    ds.Mass(illness, {"meningitis": 1}) & ds.Mass(illness, {"concussion": 1})
except ds.TotalConflictError as error:
    print(error)

scan = ds.Mass(illness, {"meningitis": 0.8, ...: 0.2})
for label, (a, b, c) in {"scan last": (first, second, scan), "scan first": (scan, first, second)}.items():
    in_turn = ds.combine([ds.combine([a, b], rule="yager"), c], rule="yager")
    print(f"{label}: the belief in meningitis is {in_turn.belief('meningitis'):.3f}")
