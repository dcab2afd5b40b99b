import random
from fractions import Fraction

import pytest

import dempster as ds
from dempster.io.documents.spelling import assertion_text
from dempster.io.formulas import read_assertion

s, beta, odd = ds.Real("s", low=0), ds.Real("lambda"), ds.Real("in `my` view")
sky, die = ds.Finite("sky", ["sun", 'a "b"', ("snow", -1), None, "1"]), ds.Finite("die", [1, 2, 2.5])
NAMES = {variable.name: variable for variable in (s, beta, odd, sky, die)}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("s <= 3", s <= 3),
        ("2 < s ≤ 4", (ds.core.expressions.Constant(2) < s) & (s <= 4)),
        ("s.between(2, inf)", s.between(2, float("inf"))),
        ("s > 1 & s < 3 | lambda = -2", (s > 1) & (s < 3) | (beta == -2)),
        ("-s^2 + 2*exp(s)/sqrt(lambda) == 1e-3", -(s**2) + 2 * ds.exp(s) / ds.sqrt(beta) == 0.001),
        ("sky == sun -> s == 0", (sky == "sun").implies(s == 0)),
        ("(sky != 'sun').implies(not die in {1, 2.5})", (sky != "sun").implies(~die.isin(1, 2.5))),
        ("sky == 1 and die == '2'", (sky == "1") & (die == 2)),
        ("sky not in [(snow, -1), None]", ~sky.isin(("snow", -1), None)),
        ("`in ``my`` view` >= fraction(1, 3)", odd >= Fraction(1, 3)),
    ],
)
def test_what_people_write(text, expected):
    assert read_assertion(text, NAMES) == expected


def random_expression(rng, depth):
    if not depth:
        return rng.choice([s, beta, odd, die])
    a = random_expression(rng, depth - 1)
    b = rng.choice([random_expression(rng, rng.randrange(depth)), -1, 2, -0.1, Fraction(-2, 3), 1e-300])
    return rng.choice([a + b, b - a, a - b, a * b, b * a, a / b, b / a, a**b, b**a, -a, ds.log(a)])


def random_assertion(rng, depth):
    if not depth:
        a, b = random_expression(rng, 3), random_expression(rng, 1)
        return rng.choice([a < b, a == b, a != -3, sky.isin(*rng.sample(sky.states, rng.randint(1, 3))), sky == die])
    a, b = random_assertion(rng, depth - 1), random_assertion(rng, rng.randrange(depth))
    return rng.choice([a & b, a | b, ~a, a.implies(b)])


def test_any_assertion_is_read_back_as_it_was():
    rng = random.Random(0)
    for assertion in (random_assertion(rng, 2) for _ in range(400)):
        assert read_assertion(assertion_text(assertion, lambda unknown: unknown.name), NAMES) == assertion


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("S <= 3", "'S' is not a variable. Did you mean 's'"),
        ("s + 3", "expected a comparison"),
        ("s <= ", "at character 6, but found the end"),
        ("s <= 3)", "expected an operator at character 7"),
        ("sky == sunn", "Did you mean 'sun'"),
        ("__import__('os').getcwd() == 1", r"__import__\(\.\.\.\) is not allowed"),
        ("s.__class__ == 1", "expected between"),
        ("s[0] == 1", "expected an operator"),
        ("s / 0 < 1", "divided by zero"),
    ],
)
def test_all_else_is_refused(text, message):
    with pytest.raises(ds.InputError, match=message):
        read_assertion(text, NAMES)
