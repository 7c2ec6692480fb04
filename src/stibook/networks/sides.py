"""Split people into the two sides of a bipartite network, or say why there are no such sides."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from stibook.networks.network import Network
from stibook.networks.stubs import Counts

Fault = Callable[[int, str], ValueError]  # makes the error about one edge, given its position

_NOT_BIPARTITE = (
    "so the network is not bipartite, and the model joins only women to men. "
    "Leave such partnerships out."
)


def first_side(first: Counts, second: Counts, n: int, fault: Fault) -> NDArray[np.bool_]:
    """Which of `n` people are on the first side, given the two ends of each edge.

    In each connected part, that is the side which is more often an edge's first end. In a tie it
    is the side of the lowest number.
    """
    for edge in np.flatnonzero(first == second)[:1]:
        raise fault(edge, f"someone is their own partner, {_NOT_BIPARTITE}")
    ends = first.astype(np.int32), second.astype(np.int32)
    graph = csr_array((np.ones(len(first)), ends), shape=(n, n))
    _, part = connected_components(graph, directed=False)
    roots = np.unique(part, return_index=True)[1]
    steps, parent, _ = dijkstra(
        graph, False, roots, return_predecessors=True, unweighted=True, min_only=True
    )
    for edge in np.flatnonzero(steps[first] == steps[second])[:1]:
        a, b, length = first[edge], second[edge], 1
        while a != b:
            a, b, length = parent[a], parent[b], length + 2
        raise fault(
            edge,
            f"a partnership closes a ring of {length:,} people, in which the sexes cannot "
            f"alternate, {_NOT_BIPARTITE}",
        )
    even = steps % 2 == 0
    votes = np.bincount(part[first], np.where(even[first], 1, -1), minlength=len(roots))
    return even == (votes >= 0)[part]


def bipartite(first: Counts, second: Counts, is_woman: NDArray[np.bool_], fault: Fault) -> Network:
    """The network of people whose sexes are known, with each sex numbered from 0."""
    for edge in np.flatnonzero(is_woman[first] == is_woman[second])[:1]:
        people = "women" if is_woman[first[edge]] else "men"
        raise fault(edge, f"a partnership joins two {people}, {_NOT_BIPARTITE}")
    number = np.where(is_woman, np.cumsum(is_woman), np.cumsum(~is_woman)) - 1
    women = number[np.where(is_woman[first], first, second)]
    men = number[np.where(is_woman[first], second, first)]
    return Network(women, men, n_f=int(is_woman.sum()), n_m=int((~is_woman).sum()))
