"""A small diagnosis network, with its priors and without them. The numbers are made up.

With the priors it is a Bayesian network, and "don't know" is zero. Without them the same tables still speak
for and against each illness, and what the priors would have decided is left open.
"""

import dempster as ds

flu, measles, fever, rash = (ds.Finite(name, ["yes", "no"]) for name in ["flu", "measles", "fever", "rash"])

tables = {
    "fever": ds.conditional(
        fever,
        [flu, measles],
        {
            ("yes", "yes"): [0.98, 0.02],
            ("yes", "no"): [0.85, 0.15],
            ("no", "yes"): [0.9, 0.1],
            ("no", "no"): [0.05, 0.95],
        },
    ),
    "rash": ds.conditional(rash, measles, {"yes": [0.95, 0.05], "no": [0.03, 0.97]}),
}
findings = {"has fever": fever == "yes", "has a rash": rash == "yes"}
priors = {"flu rate": ds.finite.bayesian(flu, [0.1, 0.9]), "measles rate": ds.finite.bayesian(measles, [0.002, 0.998])}

model = ds.Model(tables | findings)

if __name__ == "__main__":
    for title, version in (("With priors", model & priors), ("Without priors", model)):
        print(title)
        for illness in (flu, measles):
            print(f"  {illness.name:<8}", version.marginal(illness).pqr("yes"))
