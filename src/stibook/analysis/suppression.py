"""What a suppressed count still says: that it lies in a range."""

import warnings

import numpy as np
import pandas as pd

from stibook.text import whole

_SMALL = 20  # a count under this suggests that its neighbour was withheld for being small
_FAR = 10  # counts this many times the limit suggest that it was withheld for another reason


def count_bounds(
    table: pd.DataFrame, suppressed_below: int | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The least and the greatest value of each count. Both are NaN where nothing is known.

    `read_cases` notes each suppressed cell as `attrs["suppressed"][column][year]`, which is
    `(low, high, worded)`: the range that its numbers allow, and how many of the rows that add up
    to it were withheld in words. In a column without such notes, any NaN may be a worded cell.

    Parameters
    ----------
    table
        Counts, indexed by year. Give only the columns that you will use.
    suppressed_below
        A worded cell holds a count from 0 up to one less than this. Without it, such a cell
        is a gap among large counts, and is refused among small ones.
    """
    if suppressed_below is not None:
        whole("suppressed_below", suppressed_below, 1)
    low, high = table.astype(float), table.astype(float)
    dropped = []
    for column in table.columns[np.isnan(low.to_numpy()).any(axis=0)]:
        counts = table[column].astype(float)
        noted = table.attrs.get("suppressed", {}).get(column)
        gaps, known = counts.index[counts.isna()], counts.dropna().sort_index()
        if noted is None:
            noted = dict.fromkeys(gaps, (0, 0, 1)) if suppressed_below and len(known) else {}
        for year in (year for year in gaps if year in noted):
            least, most, worded = noted[year]
            beside = [*known[known.index < year].iloc[-1:], *known[known.index > year].iloc[:1]]
            hidden = min(beside, default=0) - least  # about how much the words stand for
            if not worded or (suppressed_below and hidden < _FAR * suppressed_below * worded):
                low.loc[year, column] = least
                high.loc[year, column] = most + worded * ((suppressed_below or 1) - 1)
            elif suppressed_below or hidden < _SMALL * worded:
                dropped.append(f"{column} in {year}")
    named = ", ".join(dropped[:4]) + (f" and {len(dropped) - 4} more" if len(dropped) > 4 else "")
    if dropped and not suppressed_below:
        raise ValueError(
            f"Counts are suppressed beside small ones: {named}. Without them the result would be "
            "too high. Set suppressed_below to the publisher's limit, such as 5. If they were "
            "withheld for another reason, leave those cells blank."
        )
    if dropped:
        warnings.warn(
            f"Left out, and not taken to be under {suppressed_below}: {named}. The counts beside "
            f"them are far larger. If they really are so small, write <{suppressed_below} in the "
            "file.",
            UserWarning,
            stacklevel=3,
        )
    return low, high
