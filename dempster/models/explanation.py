"""Say how a marginal came about."""

from collections.abc import Sequence

from ..core.dsm import DSM
from ..core.errors import listing
from ..jointree.propagation import Step
from ..jointree.tree import JoinTree

_MOST_STEPS = 40


class Explanation:
    """The steps of propagation, in order."""

    def __init__(self, steps: list[Step], tree: JoinTree, names: Sequence[str], dsms: Sequence[DSM]) -> None:
        self._steps, self._tree, self._names, self._dsms = steps, tree, names, dsms

    def __repr__(self) -> str:
        numbers = {step.node: number for number, step in enumerate(self._steps, 1)}
        lines = []
        if len(self._steps) > _MOST_STEPS:
            lines.append(f"({len(self._steps) - _MOST_STEPS} earlier steps are left out.)")
        for step in self._steps[-_MOST_STEPS:]:
            lines.append(
                f"Step {numbers[step.node]}, at {{{listing(sorted(v.name for v in self._tree.nodes[step.node]))}}}"
            )
            lines += [f"  combine {self._names[index]}: {self._dsms[index]}" for index in step.evidence]
            if step.senders:
                lines.append(f"  combine the messages of steps {listing(sorted(numbers[n] for n in step.senders))}")
            if step.eliminated:
                lines.append(f"  eliminate {listing(step.eliminated)}")
            lines.append(f"  {'result' if step.receiver is None else 'send'}: {step.message or 'nothing'}")
        return "\n".join(lines)
