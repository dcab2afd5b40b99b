"""The three-Poisson model of Edlefsen, Liu and Dempster (2009), typed in from their Figure 7."""

import dempster as ds

s, e, b, L_n, L_y, L_z = (ds.Real(name, low=0) for name in ["s", "e", "b", "L_n", "L_y", "L_z"])
N, Y, Z = ds.Count("N"), ds.Count("Y"), ds.Count("Z")

model = ds.Model([
    ds.poisson(N, L_n), N == 5,   L_n == e * s + b,
    ds.poisson(Y, L_y), Y == 99,  L_y == 33 * b,
    ds.poisson(Z, L_z), Z == 100, L_z == 100 * e,
])  # fmt: skip

if __name__ == "__main__":
    posterior = model.marginal(s)
    print(model.explain(s))
    print("s <= 3:", posterior.pqr(s <= 3))
    print("90% upper limit:", posterior.plausibility_transform().ppf(0.9))
