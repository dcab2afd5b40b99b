"""Two-terminal reliability of a grid of links, as a belief.

A link that works makes both its ends equal; one that fails says nothing. So the belief that two nodes are
equal is the probability that a path of working links joins them.
"""

import dempster as ds


def grid(rows, columns, reliability=0.9):
    """Return the model of a grid, and its two far corners."""
    nodes = {(i, j): ds.Finite(f"node_{i}_{j}", [0, 1]) for i in range(rows) for j in range(columns)}
    links = [
        ds.Mass([node, nodes[other]], {node == nodes[other]: reliability, ...: 1 - reliability})
        for (i, j), node in nodes.items()
        for other in ((i + 1, j), (i, j + 1))
        if other in nodes
    ]
    return ds.Model(links), nodes[0, 0], nodes[rows - 1, columns - 1]


model, source, sink = grid(3, 4)

if __name__ == "__main__":
    print(f"The corners are joined with probability {model.marginal(source, sink).belief(source == sink):.6f}.")
    print(
        "The largest node of the join tree has",
        max(map(len, model.join_tree)),
        "of",
        len(model.variables),
        "variables.",
    )
