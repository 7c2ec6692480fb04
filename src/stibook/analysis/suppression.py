"""What a suppressed count still says: that it lies in a range."""

import warnings

import numpy as np
import pandas as pd

from stibook.asking import Question
from stibook.models.base import Array
from stibook.text import whole

RANGE = ("_low", "_high", "_withheld")  # what a reader adds to the name of a column of counts

_USUAL_LIMIT = 5
_FAR = 10  # counts this many times the limit suggest that a cell was withheld for another reason
_CLEAR = 2  # and so do this many, if a smaller count of the same year is withheld with it


def count_bounds(
    table: pd.DataFrame, suppressed_below: int | None = None, source: pd.DataFrame | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The least and the greatest value of each count. Both are NaN where nothing is known.

    Parameters
    ----------
    table
        Counts, indexed by year in order.
    suppressed_below
        A cell that is withheld in words holds a count from 0 up to one less than this. Without it,
        such a cell is a gap among large counts, and is refused among small ones or after the last.
    source
        The table that those columns were taken from. Beside `cases_f`, it may have `cases_f_low`
        and `cases_f_high`, the range that its numbers allow, and `cases_f_withheld`, how many of
        the rows that add up to it were withheld in words.
    """
    if suppressed_below is not None:
        whole("suppressed_below", suppressed_below, 1)
    limit, counts, dropped = suppressed_below or _USUAL_LIMIT, table.to_numpy(float), []
    low, high = counts.copy(), counts.copy()
    if np.isnan(counts).any():
        source = (table if source is None else source).reindex(table.index)
        ranges = [_range(source, str(column), guess=bool(suppressed_below)) for column in table]
        least, most, worded = np.stack(ranges, axis=-1)
        beside = np.fmin(table.ffill().to_numpy(float), table.bfill().to_numpy(float))
        hidden = np.nan_to_num(beside - least) / np.where(worded > 0, worded, np.nan)  # by a word
        shields = (hidden > np.fmin.reduce(hidden, axis=1)[:, None]) & (hidden >= _CLEAR * limit)
        is_small = (hidden < _FAR * limit) & ~shields
        used = np.isnan(counts) & ((worded == 0) | (is_small & bool(suppressed_below)))
        low[used], high[used] = least[used], (most + worded * (limit - 1))[used]
        doubted = ~shields if suppressed_below else is_small | table.bfill().isna().to_numpy()
        for year, n in np.argwhere(np.isnan(low) & (worded > 0) & doubted):
            dropped.append(f"{table.columns[n]} in {table.index[year]}")
    named = ", ".join(dropped[:4]) + (f" and {len(dropped) - 4} more" if len(dropped) > 4 else "")
    if dropped and not suppressed_below:
        raise Question(
            f"Counts are suppressed beside small ones, or after the last: {named}. Without them "
            "the result would be too high. Set suppressed_below to the publisher's limit. If they "
            "were withheld for another reason, write NA in those cells.",
            {f"counts under {limit} are suppressed": {"suppressed_below": limit}},
        )
    if dropped:
        _warn(
            f"Left out, and not taken to be under {limit}: {named}. The counts beside them are far "
            f"larger. If they really are so small, write <{limit} in the file."
        )
    return pd.DataFrame(low, table.index, table.columns), pd.DataFrame(
        high, table.index, table.columns
    )


def _range(source: pd.DataFrame, column: str, *, guess: bool) -> Array:
    """The three numbers of `RANGE`, by year. In a table that no reader made, we may `guess`."""
    counts = source[column].to_numpy(float)
    # A join may have put a suffix after the names.
    names = [{x.replace(end, "", 1): x for x in map(str, source) if end in x} for end in RANGE]
    if column not in names[0] or column not in names[1]:
        if column in source.attrs.get("ranged", []) and np.isnan(counts).any():
            _warn(
                f"{column} has lost its ranges, so they are gaps. Keep {column}_low and the rest."
            )
        guess &= "ranged" not in source.attrs and not names[0] and not np.isnan(counts).all()
        return np.outer([0, 0, 1], np.where(np.isnan(counts) & guess, 1, np.nan))
    least, most, worded = (
        source[x[column]].to_numpy(float) if column in x else np.zeros(len(counts)) for x in names
    )
    exact = (least == most) & ~np.isnan(counts)
    if 2 * (np.isclose(least, counts) & ~(worded > 0))[exact].sum() < exact.sum():
        raise ValueError(
            f"{column} no longer agrees with {names[0][column]}, so its suppressed ranges are not "
            "its own. Change or rename all the columns of a series alike, or drop the others."
        )
    least, most = np.minimum(least, most), np.maximum(least, most)
    is_range = (least >= 0) & ((least < most) | (worded > 0))  # so a count that was erased stays so
    return np.where(is_range, [least, most, worded], np.nan)


def _warn(message: str) -> None:
    warnings.warn(message, UserWarning, stacklevel=4)
