import math
import random
from fractions import Fraction as F

import numpy as np
import pytest
import sympy

import dempster as ds
from dempster import finite
from tests.finite import brute
from tests.finite.brute import assert_masses, random_table

x = ds.Finite("x", list("abc"))
a, b, c, ab, bc, abc = map(frozenset, ["a", "b", "c", "ab", "bc", "abc"])
some = ds.Mass(x, {a: F(1, 2), bc: F(3, 10), abc: F(1, 5)})


def test_constructors():
    assert finite.vacuous(x).items() == [(abc, 1)]
    assert finite.categorical(x, x != "c").items() == [(ab, 1)]
    assert finite.simple(x, "a", F(1, 3)).items() == [(a, F(1, 3)), (abc, F(2, 3))]
    assert finite.bayesian(x, {"a": 0.25, "c": 0.75}) == finite.bayesian(x, [1, 0, 3], normalize=True)
    assert dict(finite.consonant(x, [2, 8, 2], normalize=True).items()) == {b: F(3, 4), abc: F(1, 4)}
    assert finite.contour(finite.consonant(x, [0.3, 1, 0.6])) == pytest.approx({"a": 0.3, "b": 1, "c": 0.6})
    assert len(finite.random(x, 7, rng=0).items()) == 7
    assert finite.random(x, 3, rng=1) == finite.random(x, 3, rng=1) != finite.random(x, 3, rng=2)


def test_conditioning_follows_the_plausibility_formula():
    given = finite.condition(some, bc)
    assert all(given.plausibility(s) == some.plausibility(s & bc) / some.plausibility(bc) for s in brute.subsets("abc"))


def test_contextual_discounting():
    assert finite.contextual_discount(some, {...: F(1, 4)}) == some.discount(F(1, 4))
    found = finite.contextual_discount(ds.Mass(x, {a: 1}), {"b": F(1, 4), "c": F(1, 2)})
    assert dict(found.items()) == {a: F(3, 8), ab: F(1, 8), frozenset("ac"): F(3, 8), abc: F(1, 8)}


def test_changes_of_frame():
    fine, mapping = ds.Finite("fine", range(5)), {"a": {0, 4}, "b": 1, "c": {2, 3}}
    refined = finite.refine(some, fine, mapping)
    assert refined.mass({1, 2, 3}) == F(3, 10)
    assert finite.coarsen(refined, x, mapping) == some
    assert finite.coarsen(ds.Mass(fine, {frozenset({0, 1}): 1}), x, mapping).items() == [(ab, 1)]
    ballooned = finite.balloon(some, ds.Finite("x", list("dcba")))
    assert ballooned.mass({"a", "d"}) == F(1, 2)
    assert dict(finite.condition(ballooned, abc).items()) == dict(some.items())


def test_the_generalised_bayesian_theorem():
    likelihoods = {"a": F(1, 2), "b": F(1, 5), "c": F(9, 10)}
    terms = {s: math.prod(p if state in s else 1 - p for state, p in likelihoods.items()) for s in brute.subsets("abc")}
    found = finite.generalized_bayes(x, likelihoods)
    assert dict(found.items()) == brute.normalised(terms)
    assert (found & finite.bayesian(x, [F(1, 3)] * 3)).mass("a") == F(1, 2) / sum(likelihoods.values())
    test = ds.Finite("test", ["+", "-"])
    assert (
        finite.generalized_bayes(x, {s: finite.bayesian(test, [p, 1 - p]) for s, p in likelihoods.items()}, "+")
        == found
    )


def test_decisions():
    assert some.expectation({"a": 10, "b": 0, "c": 20}) == (5, 15)
    die = ds.Finite("die", range(1, 7))
    assert ds.Mass(die, {die > 4: 0.5, ...: 0.5}).expectation(2 * die) == (6, 12)
    acts = {"gamble": [10, 0, 20], "safe": lambda state: 6, "poor": {"a": 5, "b": 4, "c": 6}}
    assert finite.maximin(some, acts) == finite.hurwicz(some, acts, 0.05) == ["safe"]
    assert finite.hurwicz(some, acts, F(1, 10)) == ["gamble", "safe"]
    assert finite.interval_dominance(some, acts) == ["gamble", "safe"]


def test_measures():
    other = finite.bayesian(x, [0.5, 0.25, 0.25])
    sets = brute.subsets("abc")[1:]
    difference = (some.to_array().astype(float) - other.to_array())[1:]
    jaccard = np.array([[len(s & t) / len(s | t) for s in sets] for t in sets])
    assert finite.jousselme_distance(some, other) == pytest.approx(math.sqrt(difference @ jaccard @ difference / 2))
    assert finite.jousselme_distance(some, some) == 0
    assert finite.nonspecificity(some) == pytest.approx(0.3 + 0.2 * math.log2(3))
    assert finite.deng_entropy(some) == pytest.approx(0.5 - 0.3 * math.log2(0.1) - 0.2 * math.log2(0.2 / 7))
    assert finite.deng_entropy(other) == finite.jirousek_shenoy_entropy(other) == 1.5
    assert finite.jirousek_shenoy_entropy(finite.vacuous(x)) == pytest.approx(2 * math.log2(3))
    assert finite.deng_entropy(finite.vacuous(ds.Finite("big", range(2000)))) == pytest.approx(2000)


@pytest.mark.parametrize("count", [1, 2, 5, 50])
def test_approximation_only_widens(count):
    mass = ds.Mass(ds.Finite("x", list("abcde")), random_table(random.Random(0), "abcde", 12))
    small = finite.approximate(mass, count)
    assert len(small.items()) <= count
    assert (small.to_array("belief") <= mass.to_array("belief")).all()
    cut = sorted((m for _, m in mass.items()), reverse=True)[:count][-1]
    assert all(small.mass(focal) >= m for focal, m in mass.items() if m > cut)
    if count == 50:
        assert_masses(small, dict(mass.items()))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: finite.consonant(x, [0.5, 0.2, 0.1]), "normalize=True"),
        (lambda: finite.bayesian(x, [0.5, 0.2, 0.1]), "sum to 0.8"),
        (lambda: finite.simple(x, set(), 0.5), "holds no state"),
        (lambda: finite.random(x, 8), "only 7"),
        (lambda: finite.refine(some, ds.Finite("f", range(3)), {"a": 0, "b": 1}), "leaves out"),
        (lambda: finite.refine(some, ds.Finite("f", range(3)), {"a": 0, "b": {0, 1}, "c": 2}), "twice"),
        (lambda: finite.contextual_discount(some, {a: 0.1, ab: 0.2}), "overlaps"),
        (lambda: finite.hurwicz(some, {1: [1, 2, 3]}, sympy.Symbol("a")), "Ranking acts"),
        (lambda: some.expectation({"a": 1}), "'b' has no utility"),
        (lambda: finite.nonspecificity({"a": 1}), "Expected a Mass"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ds.InputError, match=message):
        call()
