"""Triangulate a graph by eliminating its vertices one at a time.

networkx's heuristics neither weigh the variables' sizes nor update their scores incrementally, and both
matter here.
"""

import heapq
import math
from collections.abc import Iterable, Sequence

Elimination = list[tuple[int, set[int]]]
"""Each vertex, in order, with its neighbours when it was eliminated."""

_WORTH_A_SECOND_TRY = math.log(2e6)


def eliminate(scopes: Sequence[Iterable[int]], sizes: Sequence[int], first: Sequence[int] = ()) -> Elimination:
    """Eliminate `first` in the order given, then the other vertices greedily.

    Each scope is a clique of the graph. The greedy choice is the least fill-in, weighted by size. Where that
    gives a large node, the choice of the smallest node is tried too, and the better result is kept.
    """

    def log_largest(steps: Elimination) -> float:
        return max((sum(logs[v] for v in around) + logs[vertex] for vertex, around in steps), default=0)

    logs = [math.log(size) for size in sizes]
    steps = _Graph(scopes, sizes).eliminate_all(first, by_fill=True)
    if _WORTH_A_SECOND_TRY < log_largest(steps) < 3 * _WORTH_A_SECOND_TRY:
        return min(steps, _Graph(scopes, sizes).eliminate_all(first, by_fill=False), key=log_largest)
    return steps


class _Graph:
    """A graph that keeps, for each vertex, the weight of the edges that its elimination would add."""

    def __init__(self, scopes: Sequence[Iterable[int]], sizes: Sequence[int]) -> None:
        self.sizes = sizes
        self.around: list[set[int]] = [set() for _ in sizes]
        self.fill = [0] * len(sizes)
        self.weight = [0] * len(sizes)
        self.log_size = [math.log(size) for size in sizes]
        for scope in scopes:
            self._complete(set(scope))

    def eliminate_all(self, first: Sequence[int], *, by_fill: bool) -> Elimination:
        def score(vertex: int) -> tuple[float, float, int]:
            fill, size = self.fill[vertex], round(self.log_size[vertex], 6)
            return (fill, size, vertex) if by_fill else (size if fill else 0, fill, vertex)

        steps = [(vertex, self._remove(vertex)[0]) for vertex in first]
        current = {vertex: score(vertex) for vertex in set(range(len(self.sizes))).difference(first)}
        heap = sorted(current.values())
        while current:
            entry = heapq.heappop(heap)
            vertex = entry[2]
            if current.get(vertex) != entry:
                continue
            del current[vertex]
            around, touched = self._remove(vertex)
            steps.append((vertex, around))
            for other in touched:
                current[other] = score(other)
                heapq.heappush(heap, current[other])
        return steps

    def _remove(self, vertex: int) -> tuple[set[int], set[int]]:
        around, size = self.around[vertex], self.sizes[vertex]
        touched = self._complete(around) if self.fill[vertex] else set()
        for other in around:
            self.around[other].remove(vertex)
            self.weight[other] -= size
            self.log_size[other] -= math.log(size)
            # `around` is a clique by now, so the neighbours that `other` shares with `vertex` are the rest of it.
            self.fill[other] -= size * (self.weight[other] - self.weight[vertex] + self.sizes[other])
        return around, (touched | around) - {vertex}

    def _complete(self, vertices: set[int]) -> set[int]:
        """Join all the vertices, and return the others whose fill changed."""
        touched: set[int] = set()
        for a in vertices:
            for b in vertices - self.around[a] - {a}:
                common = self.around[a] & self.around[b]
                shared = 0
                for other in common:
                    self.fill[other] -= self.sizes[a] * self.sizes[b]
                    shared += self.sizes[other]
                touched |= common
                for end, new in ((a, b), (b, a)):
                    self.fill[end] += self.sizes[new] * (self.weight[end] - shared)
                    self.weight[end] += self.sizes[new]
                    self.log_size[end] += math.log(self.sizes[new])
                    self.around[end].add(new)
        return touched
