"""Keep text from a reader's file or parameter as text, in each place where it can appear.

For a figure, which may show the names in a reader's model, there is `plot.axes.as_text`.
"""

import re
import string
import unicodedata

# A table would read an escaped bar or backslash a second time, so those two become entities.
_ESCAPES = str.maketrans(
    {c: f"&#{ord(c)};" if c in "|\\" else f"\\{c}" for c in string.punctuation}
)


def in_page(text: object) -> str:
    """`text` for a sentence, caption or table cell, where no Markdown, HTML or maths will run.

    Do not put the result between backticks, which would show its escapes.
    """
    return one_line(text).translate(_ESCAPES)


def in_csv(text: object) -> str:
    """`text` for a CSV cell, where a spreadsheet will run no formula.

    A formula can also start after a semicolon, at which some spreadsheets split the line.
    """
    return re.sub(r'(^|;)(?=[\s"]*[=+\-@])', r"\1'", one_line(text))


def one_line(text: object) -> str:
    """Without line breaks, control characters, or marks that reverse the direction of writing."""
    kept = (" " if unicodedata.category(c) in {"Cc", "Cf", "Cs"} else c for c in str(text))
    return " ".join("".join(kept).split())
