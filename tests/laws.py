"""The laws of the calculus, as tests that any kind of DSM can inherit."""

import pytest


class Laws:
    """Subclass this, and give `make(seed)` and `assert_same(a, b)`.

    `make` returns three independent DSMs: the first on (x, y), the second on (y, z), the third on any of
    those. `assert_same` compares two DSMs that have the same variables in the same order.
    """

    @pytest.fixture(params=range(4))
    def dsms(self, request):
        return self.make(request.param)

    def check(self, a, b):
        assert set(a.variables) == set(b.variables)
        self.assert_same(a, b.project(*a.variables))

    def test_combination_commutes(self, dsms):
        a, b, _ = dsms
        self.check(a & b, b & a)

    def test_combination_associates(self, dsms):
        a, b, c = dsms
        self.check((a & b) & c, a & (b & c))

    def test_combination_keeps_the_order_of_variables(self, dsms):
        a, b, _ = dsms
        assert (a & b).variables == (*a.variables, b.variables[1])

    def test_the_vacuous_dsm_is_neutral(self, dsms):
        a, b, _ = dsms
        vacuous = b.discount(1)
        self.check(a & vacuous, a.extend(*b.variables))

    def test_extension_then_projection_changes_nothing(self, dsms):
        a, b, _ = dsms
        self.check(a.extend(b.variables[1]).project(*a.variables), a)

    def test_projection_is_transitive(self, dsms):
        a, b, _ = dsms
        x, y, z = (a & b).variables
        self.check((a & b).project(x, y).project(x), (a & b).project(x, z).project(x))
        self.check((a & b).project(x, y).project(x), (a & b).project(x))

    def test_projection_distributes_over_combination(self, dsms):
        a, b, _ = dsms
        x, y = a.variables
        self.check((a & b).project(x, y), a & b.project(y))

    def test_projection_and_extension_keep_the_conflict(self, dsms):
        a, b, c = dsms
        both = a & c
        for changed in (both.project(), both.project(a.variables[0]), both.extend(*b.variables)):
            self.assert_same(changed.project(), both.project())
