import pickle
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import dempster as ds
from dempster.core.truth import truth_table

s, b = ds.Real("s", low=0), ds.Real("b")
sky = ds.Finite("sky", ["sun", "rain", ("snow", 1)])


def test_variables_are_values():
    assert s == ds.Real("s", low=0.0)
    assert s != ds.Real("s")
    assert s in [b, sky, ds.Real("s", 0)]
    assert {s: 1}[ds.Real("s", low=0)] == 1
    assert [b, sky].index(sky) == 1
    with pytest.raises(AttributeError):
        s.low = 3


def test_each_auxiliary_is_new_and_survives_pickling():
    first, second = (ds.Auxiliary("U", stats.uniform()) for _ in range(2))
    assert first != second
    assert pickle.loads(pickle.dumps(first <= s)) == (first <= s)


def test_assertions_are_hashable_by_structure():
    assert {2 * s + 1 < 3: "found"}[2 * s + 1 < 3] == "found"
    assert (s < 3) != (s <= 3)


@pytest.mark.parametrize(
    "slip",
    [
        lambda: 1 < s < 3,
        lambda: bool(s == 3),
        lambda: bool(sky == "sun"),
        lambda: bool(s + 1 == b),
        lambda: s > 1 & s < 3,
        lambda: (s > 1) & s < 3,
        lambda: (s > 1) == 1,
        lambda: (s > 1) != True,  # noqa: E712
        lambda: (s > 1) < 3,
        lambda: (s > 1) & True,
        lambda: s + (b > 1),
    ],
)
def test_slips_of_precedence_raise(slip):
    with pytest.raises(ds.InputError, match="brackets"):
        slip()


def test_numpy_scalars_work_on_the_left():
    assert (np.float64(3) < s) == (s > 3)
    assert (np.int64(2) * s + np.float32(0.5) == b) == (2 * s + 0.5 == b)
    assert (np.float64(3) == s) == (s == 3)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sky == "rian", "Did you mean 'rain'"),
        (lambda: sky + 1, "not a number"),
        (lambda: s < float("nan"), "nan"),
        (lambda: s.between(3, 1), "lower end first"),
        (lambda: ds.Real("x", 2, 1), "less than"),
        (lambda: ds.Real(""), "non-empty"),
        (lambda: ds.Finite("x", "abc"), "must be a list"),
        (lambda: ds.Finite("x", [1, 1.0]), "distinct"),
        (lambda: ds.Finite("x", []), "at least one"),
        (lambda: ds.Auxiliary("U", {"a": 0.5, "b": 0.4}), "sum to 0.9"),
        (lambda: ds.Auxiliary("U", {"a": -0.5, "b": 1.5}), "-0.5"),
        (lambda: ds.Auxiliary("U", stats.gamma), "with its parameters"),
        (lambda: ds.Auxiliary("U", stats.gamma(-1)), "invalid"),
        (lambda: ds.Auxiliary("U", stats.norm([0, 1])), "array-valued"),
        (lambda: ds.Hint(s <= ds.Real("s")), "two variables"),
    ],
)
def test_bad_input_says_what_is_wrong(make, message):
    with pytest.raises(ds.InputError, match=message):
        make()


def test_expressions_print_as_they_would_be_typed():
    assert (
        str(-(s + 1) * b / (2 * s) - b**-2 + ds.exp(s - Fraction(1, 3))) == "-(s + 1)*b/(2*s) - b**(-2) + exp(s - 1/3)"
    )


def test_finite_arithmetic_is_exact():
    x, y = ds.Finite("x", [0, 0.1, 2**61]), ds.Finite("y", [0.3, 1, 2**64])
    assert truth_table(x + 0.2 == y, [x, y]).sum() == 1
    assert truth_table(8 * x == y, [x, y]).tolist()[2] == [False, False, True]
    assert truth_table(1 / x != 0, [x]).tolist() == [False, True, True]
    assert truth_table(sky == ("snow", 1), [sky]).tolist() == [False, False, True]
