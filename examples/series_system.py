"""The reliability of a system that needs all of three components, from made-up tests of each."""

import dempster as ds

pump, valve, seal, system = (ds.Real(name, 0, 1) for name in ["pump", "valve", "seal", "system"])

model = ds.Model(
    [ds.binomial(48, 50, pump), ds.binomial(30, 30, valve), ds.binomial(19, 20, seal), system == pump * valve * seal]
)

if __name__ == "__main__":
    posterior = model.marginal(system)
    print("It exceeds 0.85:     ", posterior.pqr(system > 0.85))
    print("Expected reliability:", posterior.expectation())
    print("90% lower limit:     ", repr(posterior.plausibility_transform().ppf(0.1)))
