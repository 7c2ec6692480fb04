"""How far the edge-based theory can be trusted on one real network."""

from collections.abc import Sequence
from itertools import groupby
from typing import Literal

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components
from scipy.stats import t as student

from stibook.claims import Paper
from stibook.models.edge_seir import EdgeSEIR
from stibook.models.fields import field
from stibook.networks.network import Network
from stibook.readers.network import read_network
from stibook.simulation import simulate

from .outbreak import OutbreakSettings
from .outbreak import at_least as at_least
from .outbreak import basic_r0 as basic_r0
from .settings import WHERE, Where

MAX_WORK = 100_000_000  # runs times the people and partnerships in each
FACTORS = 2.0 ** np.arange(-3, 4)  # by which the chapter varies transmission

_FOR_EVER = 1e12  # years: long after the slowest outbreak that the settings allow
_CHAINS = 200_000


class Settings(OutbreakSettings):
    """The parameters of the chapter."""

    ids: Literal["auto", "separate", "shared"] = field(
        "whether each sex has its own numbering; auto goes by the columns' names", default="auto"
    )
    where: Where = WHERE
    tolerance: float = field(
        "the largest gap that still fits", "share of the theory's value", gt=0, le=1, default=0.05
    )
    runs: int = field("simulations on each network", ge=2, le=5000, default=100)
    seed: int = field("for the rewiring and the simulations", ge=0, le=2**32, default=1)
    n_jobs: int = field("workers, or -1 for all cores", ge=-1, default=1)

    def network(self) -> Network:
        """The reader's network, or the synthetic one."""
        if self.path is None:
            if self.where:
                raise ValueError("The example has no columns. Give a file, or leave where out.")
            network = synthetic_network()
        else:
            ids = None if self.ids == "auto" else self.ids
            network = read_network(self.path, ids, where=self.where)
        most = MAX_WORK // (network.n_f + network.n_m + network.n_edges)
        if self.runs > most:
            raise ValueError(
                f"runs = {self.runs:,} would take too long on a network of {network.n_edges:,} "
                f"partnerships. Set runs to {most:,} or fewer."
            )
        return network


def synthetic_network() -> Network:
    """Forty made-up communities, from quiet to busy, with few partnerships between them.

    People in a busy community have many partners, and so do their partners. That makes the
    degree correlation.
    """
    rng = np.random.default_rng(1)
    communities, size, edges = 40, 100, 12_000  # size is for each sex
    busy = np.geomspace(1, 10, communities)
    hers = rng.choice(communities, edges, p=busy / busy.sum())
    his = np.where(rng.random(edges) < 0.02, rng.permutation(hers), hers)
    activity = np.geomspace(1, 12, size)
    women, men = (
        size * community + rng.choice(size, edges, p=activity / activity.sum())
        for community in (hers, his)
    )
    pairs = np.unique([women, men], axis=1)
    return Network(*(np.unique(ends, return_inverse=True)[1] for ends in pairs))


def structure(network: Network, seed: int) -> dict[str, float]:
    """Three measures of what the theory leaves out. One that is undefined is NaN."""
    women, men = network.edges
    hers, his = network.k_f[women], network.k_m[men]
    parts = np.bincount(connected_components(network.adjacency, directed=False)[1])
    return {
        "degree correlation": np.corrcoef(hers, his)[0, 1]
        if np.ptp(hers) and np.ptp(his)
        else np.nan,
        "chains that close a loop (%)": 100 * _closed_chains(network, seed),
        "people in the largest part (%)": 100 * parts.max() / parts.sum(),
    }


def _closed_chains(network: Network, seed: int) -> float:
    """Of a sample of chains of three partnerships, the share whose two ends are partners too."""
    women, men = network.edges
    through = (network.k_f[women] - 1.0) * (network.k_m[men] - 1)
    if not through.any():
        return np.nan
    rng, links = np.random.default_rng(seed), network.adjacency
    middle = rng.choice(network.n_edges, _CHAINS, p=through / through.sum())

    def another_partner(person: np.ndarray, partner: np.ndarray) -> np.ndarray:
        first, last = links.indptr[person], links.indptr[person + 1] - 1
        drawn = links.indices[rng.integers(first, last)]  # any but the last, who stands in
        return np.where(drawn == partner, links.indices[last], drawn)

    woman, man = women[middle], men[middle] + network.n_f
    return float(links[another_partner(woman, man), another_partner(man, woman)].mean())


def final_sizes(model: EdgeSEIR, network: Network, settings: Settings) -> pd.DataFrame:
    """For women and for men: the theory's final size, the simulations', and whether they agree."""
    runs = simulate(
        model,
        [_FOR_EVER],
        network=network,
        runs=settings.runs,
        seed=settings.seed,
        n_jobs=settings.n_jobs,
    )
    sizes = runs[["R_f", "R_m"]].set_axis(["women", "men"], axis=1)
    theory = pd.Series(model.final_size(), sizes.columns)
    margin = student.ppf(0.975, len(sizes) - 1) * sizes.sem()
    gap, allowed = (sizes.mean() - theory).abs(), settings.tolerance * theory
    fit = np.select(
        [gap + margin <= allowed, gap - margin > allowed], ["fits", "misses"], "unclear"
    )
    found = {"theory": theory, "simulated": sizes.mean(), "margin": margin, "sd": sizes.std()}
    return pd.DataFrame(found).assign(fit=fit)


def overall(sizes: pd.DataFrame) -> str:
    """Whether the theory "fits" in both sexes, "misses" in either, or it is "unclear"."""
    return next(fit for fit in ("misses", "unclear", "fits") if fit in set(sizes["fit"]))


def diagnosis(rewired: str, real: str) -> str:
    """What two results of `overall` say about the theory, in a sentence."""
    if real == "fits":
        return "The theory fits the final size on this network."
    if real == "unclear":
        return "The runs vary too much to tell whether the theory fits this network. Raise `runs`."
    cause = {
        "fits": "It fits the rewired copy, so the cause is who is partnered with whom.",
        "misses": "It misses the rewired copy too, so the network is too small, too dense or too "
        "thinly seeded for a theory of large random networks.",
        "unclear": "More `runs` would tell whether it fits the rewired copy.",
    }
    return f"The theory misses the final size on this network. {cause[rewired]}"


def stretches(r0: Sequence[float], fits: Sequence[str]) -> str:
    """Where the theory fits and where it does not, such as "fits at R0 = 0.5 to 1, misses at 2"."""
    verbs = {"fits": "fits", "misses": "misses", "unclear": "cannot be judged"}
    parts = []
    for fit, group in groupby(zip(r0, fits, strict=True), key=lambda pair: pair[1]):
        values = [f"{value:.3g}" for value, _ in group]
        ends = dict.fromkeys([values[0], values[-1]])
        parts.append(f"{verbs[fit]} at $R_0$ = {' to '.join(ends)}")
    return "; ".join(parts)


paper = Paper(
    title="the edge-based theory against simulations on your network of partnerships",
    authors="",
    scenarios={},
    settings=Settings,
)
