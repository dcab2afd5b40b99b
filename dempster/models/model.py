"""`Model`: turn evidence into DSMs, place them on a join tree, and ask it."""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from .core.assertions import Assertion
from .core.dsm import DSM
from .core.errors import InputError
from .core.variables import Unknown, Variable, distinct, select
from .jointree.propagation import Propagation
from .jointree.tree import JoinTree

if TYPE_CHECKING:
    import networkx

    from .explanation import Explanation

Evidence = DSM | Assertion


class Model:
    """Pieces of evidence about some variables, propagated over a join tree. The joint space is never built.

    Parameters
    ----------
    evidence : list or dict
        DSMs and assertions; a bare assertion is certain evidence. A dict names each piece, for messages
        and explanations.

    Examples
    --------
    >>> import dempster as ds
    >>> s, e, b = (ds.Real(name, low=0) for name in "seb")
    >>> model = ds.Model([ds.poisson(5, e * s + b), ds.poisson(99, 33 * b), ds.poisson(100, 100 * e)])
    >>> model.marginal(s).pqr(s <= 3)
    PQR(p=0.509287, q=0.307837, r=0.182876)
    """

    def __init__(self, evidence: Iterable[Evidence] | Mapping[str, Evidence]) -> None:
        self._names, self._pieces = _named(evidence)
        if not self._pieces:
            raise InputError("A Model needs at least one piece of evidence.")
        self._dsms = [_as_dsm(name, piece) for name, piece in zip(self._names, self._pieces, strict=True)]
        self._variables = {v.name: v for v in distinct(v for dsm in self._dsms for v in dsm.variables)}
        first: dict[int, str] = {}
        for name, piece in zip(self._names, self._pieces, strict=True):
            if isinstance(piece, Assertion) or not getattr(piece, "auxiliaries", ()):
                continue
            if first.setdefault(id(piece), name) != name:
                raise InputError(
                    f"{first[id(piece)]} and {name} are the same hint object, which would count only once. For "
                    "independent observations make a hint for each, as in [ds.poisson(k, rate) for k in counts]."
                )

    @property
    def variables(self) -> dict[str, Variable]:
        """The state variables, by name."""
        return dict(self._variables)

    @cached_property
    def join_tree(self) -> "networkx.Graph":
        """The join tree. A node is a frozenset of variables, a-random ones included where hints share them.

        Each node lists the names of its `evidence`, and each edge has its `separator`.
        """
        return self._propagation.tree.graph(self._names)

    def marginal(self, *variables: Variable | str) -> Any:
        """Return the combined evidence, projected onto the variables (objects or names), with its conflict."""
        return self._propagation.marginal(select(variables, self._variables, "The model"))

    def marginals(self) -> dict[str, Any]:
        """Return the marginal of every variable, by name, from one inward and one outward pass."""
        found = self._propagation.marginals(self._variables.values())
        return {name: found[variable] for name, variable in self._variables.items()}

    def explain(self, *variables: Variable | str) -> "Explanation":
        """Return the steps that lead to a marginal: what was combined, eliminated and sent."""
        from .explanation import Explanation

        steps = self._propagation.steps(select(variables, self._variables, "The model"))
        return Explanation(steps, self._propagation.tree, self._names, self._dsms)

    def __and__(self, evidence: "Evidence | Model | Iterable[Evidence] | Mapping[str, Evidence]") -> "Model":
        """Return a new model with more evidence. The messages that it does not change are reused."""
        if isinstance(evidence, Model):
            names, pieces = evidence._names, evidence._pieces
        else:
            names, pieces = _named([evidence] if _is_piece(evidence) else evidence, len(self._pieces))
        combined = dict(zip(self._names, self._pieces, strict=True))
        for name, piece in zip(names, pieces, strict=True):
            while name in combined:
                name += "'"
            combined[name] = piece
        model = Model(combined)
        if "_propagation" in vars(self):
            model._inherit(self)
        return model

    def __repr__(self) -> str:
        return f"<Model of {len(self._pieces)} pieces of evidence on {len(self._variables)} variables>"

    @cached_property
    def _scopes(self) -> list[tuple[Unknown, ...]]:
        uses = Counter(auxiliary for dsm in self._dsms for auxiliary in getattr(dsm, "auxiliaries", ()))
        return [(*dsm.variables, *(a for a in getattr(dsm, "auxiliaries", ()) if uses[a] > 1)) for dsm in self._dsms]

    @cached_property
    def _propagation(self) -> Propagation:
        return Propagation(JoinTree.build(self._scopes), self._dsms)

    def _inherit(self, parent: "Model") -> None:
        known = len(parent._scopes)
        if any(len(old) != len(new) for old, new in zip(parent._scopes, self._scopes, strict=False)):
            return
        propagation = parent._propagation
        for scope, dsm in zip(self._scopes[known:], self._dsms[known:], strict=True):
            tree = propagation.tree.with_scope(scope)
            if tree is None:
                return
            propagation = propagation.with_evidence(tree, dsm)
        self._propagation = propagation


def _is_piece(value: object) -> bool:
    return isinstance(value, Assertion) or all(hasattr(value, name) for name in ("variables", "project", "__and__"))


def _named(evidence: Any, start: int = 0) -> tuple[list[str], list[Any]]:
    if isinstance(evidence, Mapping):
        return [str(name) for name in evidence], list(evidence.values())
    if isinstance(evidence, str) or not isinstance(evidence, Iterable) or _is_piece(evidence):
        raise InputError(f"Evidence must be a list of DSMs and assertions, or a dict of them, not {evidence!r:.80}.")
    pieces = list(evidence)
    return [f"evidence {start + number}" for number in range(1, len(pieces) + 1)], pieces


def _as_dsm(name: str, piece: Any) -> DSM:
    if not _is_piece(piece):
        raise InputError(f"{name} is {piece!r:.80}, which is neither a DSM nor an assertion about variables.")
    return DSM._from_assertion(piece) if isinstance(piece, Assertion) else piece
