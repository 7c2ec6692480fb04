"""Draw everyone's number of partners so that women and men have the same total."""

import math

import numpy as np
from numpy.typing import NDArray

from stibook.memory import require_memory
from stibook.networks.degrees import Degrees

Counts = NDArray[np.int64]

_BYTES_EACH = 120  # for a person or a partnership, at the peak of building and simulating
_CHANCE = 3  # standard deviations by which the two expected totals may differ
_ROUNDS = 200


def check_size(people: int, partnerships: float, copies: int = 1) -> None:
    """Refuse networks that would not fit in memory."""
    require_memory(
        _BYTES_EACH * copies * (people + partnerships),
        f"A network of {people:,} people and {partnerships:,.0f} partnerships"
        + (f" on each of {copies} workers" if copies > 1 else ""),
        "Use fewer people.",
    )


def check_balance(f: Degrees, m: Degrees, n_f: int, n_m: int) -> None:
    """Refuse totals that differ by more than chance would, or that no draw can make equal."""
    total_f, total_m = n_f * f.mean, n_m * m.mean
    variance = sum(n * (d.k - d.mean) ** 2 @ d.p for n, d in [(n_f, f), (n_m, m)])
    k_f, k_m = f.k[f.p > 0], m.k[m.p > 0]
    step = int(np.gcd.reduce(np.r_[k_f - k_f[0], k_m - k_m[0]]))  # by which a total can change
    offset = n_f * int(k_f[0]) - n_m * int(k_m[0])
    possible = (
        (offset % step if step else offset) == 0
        and n_f * k_f.min() <= n_m * k_m.max()
        and n_m * k_m.min() <= n_f * k_f.max()
    )
    if not possible or abs(total_f - total_m) > _CHANCE * math.sqrt(variance):
        raise ValueError(
            f"{n_f:,} women have {total_f:,.0f} partnerships on average and {n_m:,} men have "
            f"{total_m:,.0f}, and their degrees cannot be drawn so that the totals agree. "
            f"Choose n_f and n_m so that {f.mean:.6g} n_f = {m.mean:.6g} n_m, or other degrees."
        )


def balanced_degrees(
    f: Degrees, m: Degrees, n_f: int, n_m: int, rng: np.random.Generator
) -> tuple[Counts, Counts]:
    """Each woman's degree and each man's.

    People of both sexes are picked at random to draw again, and a new degree is kept if it brings
    the totals closer. This favours neither sex, and stops after a fixed number of rounds.
    """
    k = np.r_[rng.choice(f.k, n_f, p=f.p), rng.choice(m.k, n_m, p=m.p)]
    gap = int(k[:n_f].sum() - k[n_f:].sum())
    for _ in range(_ROUNDS):
        if gap == 0:
            break
        size = min(len(k), 64 + 4 * abs(gap))
        who = rng.choice(len(k), size, replace=False)
        new = np.where(who < n_f, rng.choice(f.k, size, p=f.p), rng.choice(m.k, size, p=m.p))
        closer = (k[who] - new) * np.where(who < n_f, 1, -1) * np.sign(gap)
        helpful = np.flatnonzero((closer > 0) & (closer < 2 * abs(gap)))
        kept = helpful[: max(1, int(np.searchsorted(closer[helpful].cumsum(), abs(gap), "right")))]
        k[who[kept]] = new[kept]
        gap -= int(np.sign(gap) * closer[kept].sum())
    return k[:n_f], k[n_f:]


def matched(k_f: Counts, k_m: Counts, rng: np.random.Generator) -> tuple[Counts, Counts]:
    """Pair women's stubs with men's at random. Any surplus, chosen at random, stays unpaired."""
    women, men = (np.repeat(np.arange(len(k)), k) for k in (k_f, k_m))
    rng.shuffle(women if len(women) > len(men) else men)
    return women[: len(men)], men[: len(women)]
