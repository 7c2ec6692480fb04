"""The `cases` chapter's counts with the model's values, and the scores of a forecast."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from stibook.analysis.fitting import LikelihoodFit
from stibook.analysis.incidence import COLUMNS
from stibook.models.two_sex_sirs import TwoSexSIRS
from stibook.readers.words import SEXES

from .counts import Counts
from .inputs import Inputs, TooLittle, for_sexes, inputs, left_out
from .models import ROUTES, BySex, TwoSexWithDeaths
from .settings import Settings

SPARE_COUNTS = 2  # a fit needs this many more counts than it has free parameters


@dataclass(frozen=True)
class Study(Counts):
    """Counts, with the values from which a fit starts.

    With one sex alone, the default `free` of `settings` is narrowed to it.
    """

    inputs: Inputs

    @property
    def assumed(self) -> Inputs:
        """The inputs that the results rest on: neither fitted, nor of a sex that is left out."""
        others = {*self.settings.free_fields, *left_out(self.settings, self.sexes)}
        return {name: known for name, known in self.inputs.items() if name not in others}

    @property
    def model(self) -> TwoSexSIRS:
        """The model before it is fitted."""
        model = TwoSexWithDeaths(**{name: known.value for name, known in self.inputs.items()})
        return BySex.of(model) if set(ROUTES) & set(self.settings.free_names) else model

    def held_back(self) -> Self | None:
        """The study with the last third of its fitted years unseen, if enough counts are left."""
        years = self.known.dropna(how="all").index
        if len(years) < 3:
            return None
        earlier = replace(self, table=self.seen, fit_to=years[-(len(years) // 3) - 1])
        return None if earlier.shortage() or earlier.later.empty else earlier

    def shortage(self) -> str:
        """Why the counts cannot be fitted, as the end of a sentence; empty if they can."""
        return _shortage(self.known, self.settings, self.sexes)


def studied(counts: Counts, from_series: Inputs | None = None) -> Study:
    """The counts with the model's values. Raises `TooLittle` if either falls short."""
    settings = for_sexes(counts.settings, counts.sexes)
    if shortage := _shortage(counts.known, settings, counts.sexes):
        raise TooLittle(f"The years {counts.first} to {counts.fit_to} {shortage}")
    known = inputs(settings, counts.rough, counts.first, from_series)
    return Study(
        settings, counts.title, counts.table, counts.partial, counts.fit_to, counts.rough, known
    )


def scores(observed: pd.DataFrame, forecasts: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Each forecast's mean absolute error by sex: in cases, and in percent unless a count is 0."""
    rows = {}
    for name, forecast in forecasts.items():
        gaps = (forecast.reindex(index=observed.index, columns=COLUMNS) - observed).abs()
        percent = (100 * gaps / observed).mean().mask((observed == 0).any())
        rows[name] = [*gaps.mean(), *percent]
    columns = [f"{who} ({unit})" for unit in ["cases", "%"] for who in SEXES.values()]
    return pd.DataFrame(rows, index=columns).T


def inside(observed: pd.DataFrame, band: pd.DataFrame) -> int:
    """How many of the counts lie within a forecast's band."""
    band = band.loc[observed.index]
    sexes = [k for k in SEXES if f"low_{k}" in band]
    within = (observed[f"cases_{k}"].between(band[f"low_{k}"], band[f"high_{k}"]) for k in sexes)
    return int(sum(hits.sum() for hits in within))


def misses_in_runs(observed: pd.DataFrame, result: LikelihoodFit[TwoSexSIRS]) -> bool:
    """Whether one year's error foretells the next, more than chance would have it.

    Independent errors have a correlation within about 2/√n of zero.
    """
    mean = result.predicted
    mean = mean[observed.columns.intersection(mean.columns)]
    errors = (observed - mean) / (mean + result.dispersion * mean**2) ** 0.5
    pairs = errors * errors.shift()
    return bool(pairs.sum().sum() * np.sqrt(pairs.count().sum()) > 2 * (errors**2).sum().sum())


def _shortage(counts: pd.DataFrame, settings: Settings, sexes: str) -> str:
    known, needed = counts.count(), len(settings.free_names) + SPARE_COUNTS
    for k, who in SEXES.items():
        if k in sexes and not known[f"cases_{k}"]:
            return f"have no known count for {who}. Choose years that have one."
    if known.sum() < needed:
        return (
            f"hold {known.sum()} counts, and this fit needs {needed}. "
            "Give more years, or name fewer parameters in free."
        )
    return "" if counts.max().max() > 0 else "have no cases. Choose years that have some."
