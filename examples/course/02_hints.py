# %% [markdown]
# # 2. Hints
#
# Masses come from somewhere. A *hint* has an *a-random* variable, whose probabilities we know, and a rule that
# says which states each of its values allows. That rule is the *multivalued map*.
#
# A witness who is sober with probability 0.8 names Mary. If the witness was sober, it was Mary.

# %%
import builtins

import matplotlib.pyplot as plt
from scipy import stats

import dempster as ds

show = getattr(builtins, "display", print)  # rich in a notebook, plain in a script

# %%
suspect = ds.Finite("suspect", ["Peter", "John", "Mary"])
witness = ds.Auxiliary("witness", {"sober": 0.8, "drunk": 0.2})
testimony = ds.Hint((witness == "sober").implies(suspect == "Mary"))
show(testimony)
show(testimony.to_mass())

ds.plot.multivalued_map(testimony)
plt.show()

# %% [markdown]
# The state space need not be finite. A scale shows 70 kg. It has a normal error, and it rounds to the nearest
# kilogram in a way about which we assume nothing more. Each value of the error leaves an interval.

# %%
weight = ds.Real("weight")
error = ds.Auxiliary("error", stats.norm(0, 0.4))
reading = ds.Hint((weight + error).between(69.5, 70.5))
show(reading.pqr(weight <= 70.5))

ds.plot.multivalued_map(reading)
plt.show()

# %% [markdown]
# ## A weak point: dependent evidence
#
# Dempster's rule, written `&`, assumes that its sources are independent. If the witness tells the story twice,
# two masses count it twice. A hint remembers its a-random variable, and counts it once. Nothing in the numbers
# reveals a dependence: it has to be modelled.

# %%
print("as masses:", (testimony.to_mass() & testimony.to_mass()).belief("Mary"))
print("as hints: ", (testimony & testimony).belief("Mary"))

# %% [markdown]
# ## Exercises
#
# 1. The same witness also says that it was dark. What is the belief in "Mary, in the dark"? What would it be
#    if a second witness, just as reliable, had spoken of the dark?
# 2. Find the belief in `weight <= 70.5` by hand.
#
# ## Solutions

# %%
light = ds.Finite("light", ["day", "dark"])
both = (suspect == "Mary") & (light == "dark")
second = ds.Auxiliary("second witness", {"sober": 0.8, "drunk": 0.2})
for speaker in (witness, second):
    print(speaker, (testimony & ds.Hint((speaker == "sober").implies(light == "dark"))).belief(both))

# The interval ends at 70.5 - error, so it lies inside the assertion just when the error is positive.
assert abs(reading.belief(weight <= 70.5) - 0.5) < 1e-9
