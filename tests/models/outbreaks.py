"""Edge-based models that several test files use."""

from stibook import Degrees
from stibook.models import EdgeSEIR

POISSON = Degrees.poisson(5, 1, 10)


def alike(beta=0.03, gamma=0.04, nu=0.2, degrees=POISSON, e=0.1, i=0.04, r=0.06):
    """A model in which women and men are the same."""
    each = {"gamma_{}": gamma, "nu_{}": nu, "degrees_{}": degrees}
    each |= {"e_{}_init": e, "i_{}_init": i, "r_{}_init": r}
    fields = {name.format(sex): value for name, value in each.items() for sex in "fm"}
    return EdgeSEIR(beta_fm=beta, beta_mf=beta, **fields)


# Everything differs between the sexes. Some have no partners, and women are seeded by degree.
# The mean degrees are 3 and 2, so a network needs two women for every three men.
UNEQUAL = EdgeSEIR(
    beta_fm=0.3,
    beta_mf=0.8,
    gamma_f=0.2,
    gamma_m=0.5,
    nu_f=0.4,
    nu_m=1.5,
    degrees_f=Degrees([8, 0, 2, 3], [0.2, 0.2, 0.4, 0.2]),
    degrees_m=Degrees([0, 1, 2, 5], [0.1, 0.4, 0.3, 0.2]),
    e_f_init=(0.2, 0.1, 0, 0),
    i_f_init=(0, 0.3, 0.05, 0),
    r_f_init=(0.1, 0, 0.2, 0.3),
    e_m_init=0.01,
    i_m_init=0.02,
    r_m_init=0.1,
)
