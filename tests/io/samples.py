"""One object of each kind that can be saved, and random ones."""

import random
from fractions import Fraction

import sympy
from scipy import stats

import dempster as ds
from tests.finite.brute import floats, random_table

s, b, p, N = ds.Real("s", low=0), ds.Real("b", low=0), ds.Real("p", Fraction(1, 10), 1), ds.Count("N")
x = ds.Finite("x <y>", ["a", 2, (1, "b"), None, 0.5, Fraction(1, 3)])
y = ds.Finite("y", [False, True])


def kinds():
    a = sympy.Symbol("a", positive=True)
    one, two = ds.Mass(x, {"a": 0.1, frozenset([2, None]): 0.7, ...: 0.2}), ds.Mass(x, {(1, "b"): 0.3, ...: 0.7})
    sensor, noise = (
        ds.Auxiliary("sensor", {"works": Fraction(9, 10), 0: Fraction(1, 10)}),
        ds.Auxiliary("U", stats.uniform(0, 2)),
    )
    return {
        "mass": one & two,
        "exact-mass": ds.Mass(y, {True: Fraction(1, 3), ...: Fraction(2, 3)})
        & ds.Mass(y, {False: Fraction(1, 7), ...: Fraction(6, 7)}),
        "symbolic-mass": ds.Mass(y, {True: a, ...: 1 - a}) & ds.Mass(y, {False: Fraction(1, 2), ...: Fraction(1, 2)}),
        "tiny-mass": ds.combine([ds.Mass(y, {True: 0.9, ...: 0.1})] * 500),
        "unnormalised-mass": ds.combine([one, two], rule="conjunctive"),
        "yager-mass": ds.combine([one, two], rule="yager"),
        "hint": ds.banff.model([5, 2], [9, 4], [7, 12], 3.3, 10).marginal("s"),
        "prediction": ds.Model([ds.binomial(7, 10, p).discount(0.1), ds.binomial(N, 5, p)]).marginal(N),
        "two-priors": ds.prior(b, stats.gamma(3)) & ds.prior(b, stats.Normal(mu=2, sigma=1)),
        "network": ds.Model(
            {
                "prior": ds.finite.bayesian(y, [0.25, 0.75]),
                "link": ds.conditional(x, y, {True: one, False: {"a": 0.5, 2: 0.5}}),
                "first report": (sensor == "works").implies(x != "a"),
                "second report": ds.Hint((sensor == "works").implies(y == True)),  # noqa: E712
            },
            order=[y],
        ),
        "model": ds.Model(
            [
                ds.poisson(N, s + b),
                N == 4,
                ds.prior(b, stats.gamma(30, scale=0.1)),
                ds.intervals(s, {(0, 3): 0.5, ...: 0.5}),
                ds.Hint(s <= 5 + noise),
                p == 1 / (1 + s),
                ds.binomial(2, 6, p),
            ]
        ),
    }


def random_item(seed):
    rng = random.Random(seed)

    def mass(variables):
        states = [(i, j) for i in x.states for j in y.states] if len(variables) > 1 else list(variables[0].states)
        table = random_table(
            rng, range(len(states)), 3, always=[frozenset(range(len(states)))], spread=rng.choice([1, 200])
        )
        return ds.Mass(
            variables, rng.choice([dict, floats])({frozenset(states[i] for i in f): m for f, m in table.items()})
        )

    shared, fault = ds.Auxiliary("U", stats.beta(2, 3)), ds.Auxiliary("U", {0: 0.75, 1: 0.25})
    finite = [
        mass([x]),
        mass([x, y]) & mass([x]),
        ds.conditional(y, x, {"a": mass([y]), 2: [0.5, 0.5]}),
        (fault == 0).implies(x != 2),
        ds.Hint(y >= fault),
    ]
    real = [
        ds.poisson(rng.randrange(9), s + rng.random() * b),
        (ds.poisson(3, b) & ds.poisson(5, b)).discount(rng.random()),
        ds.Hint(b >= shared),
        s >= shared / 3,
        ds.binomial(3, 7, p) & (s == -ds.log(p)),
        (ds.poisson(2, ds.sqrt(s) + b) & (b <= 4)).project(s),
        ds.prior(b, stats.lognorm(0.5)),
        (y == False).implies(s <= 6),  # noqa: E712
    ]
    pieces = rng.sample(finite + real[:1] * (seed % 3 == 0), 3) if seed % 2 else [real[0], *rng.sample(real[1:], 3)]
    model = ds.Model(pieces)
    return model if seed % 4 < 2 else model.marginal(rng.choice(sorted(model.variables)))


def fingerprint(item):
    """Everything that a user can ask of an object, as plain values."""
    if isinstance(item, ds.Model):
        return list(item.variables.values()), list(item.evidence), [fingerprint(m) for m in item.marginals().values()]
    if isinstance(item, ds.Mass):
        return item.variables, dict(item.items()), item.conflict, item.weight_of_conflict
    (variable,) = item.variables
    question = variable == variable.states[0] if isinstance(variable, ds.Finite) else variable <= 0.7
    return item.variables, item.pqr(question, samples=2**12)


def assert_alike(first, second):
    """Masses to the last bit; hints within their sampling error."""
    if isinstance(first, ds.PQR):
        assert all(abs(a - c) <= 1e-9 + 6 * max(first.error, second.error) for a, c in zip(first, second, strict=True))
    elif isinstance(first, list | tuple):
        assert len(first) == len(second)
        for pair in zip(first, second, strict=True):
            assert_alike(*pair)
    else:
        assert first == second
