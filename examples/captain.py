"""The Captain's problem: by how many days will the ship arrive late?

From R. G. Almond, Graphical Belief Modeling (1995). The masses are fractions, so the answer is exact.
"""

import dempster as ds

arrival = ds.Finite("arrival", range(7))
departure, sailing = ds.Finite("departure", range(4)), ds.Finite("sailing", range(4))
loading, forecast, maintenance, weather, repair = (
    ds.Finite(name, [0, 1]) for name in ["loading", "forecast", "maintenance", "weather", "repair"]
)


def tenths(variables, masses):
    """A mass in tenths, with the rest on the whole frame."""
    return ds.Mass(variables, {**masses, ...: 10 - sum(masses.values())}, normalize=True)


model = ds.Model(
    {
        "delays add up": arrival == departure + sailing,
        "delays in port": departure == loading + forecast + maintenance,
        "delays at sea": tenths([sailing, weather, repair], {sailing == weather + repair: 9}),
        "the forecaster": tenths([forecast, weather], {forecast == weather: 8}),
        "repairs": ds.conditional(
            repair, maintenance, {1: tenths(repair, {1: 1, 0: 7}), 0: tenths(repair, {1: 2, 0: 2})}
        ),
        "loading": tenths(loading, {1: 3, 0: 5}),
        "forecast": tenths(forecast, {1: 2, 0: 6}),
        "no maintenance": maintenance == 0,
    }
)

if __name__ == "__main__":
    delay = model.marginal(arrival)
    for days, mass in delay.items():
        print(f"{sorted(days)!s:<20}{mass!s:>12}")
    print("At most two days late:", delay.pqr(arrival <= 2))
    print("Expected delay: from {} to {} days".format(*map(float, delay.expectation(arrival))))
