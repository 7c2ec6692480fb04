"""The paper's list of figures, what defines each, and two examples of ours."""

from stibook import Degrees
from stibook.models import DegreeSIRS
from stibook.papers.liu import INFERRED_LAW, inferred, three_states

from ..figures import PaperFigure, Status

# fmt: off
# The simplest counterexample to Theorem 3.1(iii) that we know. One degree alone gives none.
by_pencil = three_states.replace(
    beta1=1, beta2=100, xi=1, epsilon=0.02, eta=1, delta=1, p=0.5, q=0.5,
    degrees=Degrees([1, 100], [300, 1]), psi=[1, 1],
)
# fmt: on

few_degrees = inferred.replace(degrees=Degrees.power_law(3, 1, 8))  # for trying general statements

# The examples work only in a narrow range, so every value defines them.
_EXAMPLE = (*DegreeSIRS.model_fields, *INFERRED_LAW, "psi_exponent", "k_star")
KEEPS = dict.fromkeys(("backward", "three_states", "four_states"), _EXAMPLE)

FIGURES = (
    PaperFigure(1, "Three degree classes through time", Status.ASSUMED, "classes"),
    PaperFigure(2, "The effect of ξ", Status.ASSUMED, "xi"),
    PaperFigure(3, "R0 against transmission and recovery", Status.ASSUMED, "sensitivity"),
    PaperFigure(4, "Proportional and targeted immunisation", Status.ASSUMED, "immunisation"),
)
