"""The `cases` chapter's parameters."""

from typing import Any, Literal

from pydantic import field_validator

from stibook.models.fields import field
from stibook.models.two_sex_sirs import TwoSexSIRS
from stibook.papers.cevallos import BETAS
from stibook.text import unknown

from ..settings import WHERE, DataSettings, Listed, Names, Where
from .models import ROUTES, BySex

MAX_FREE = 8  # yearly counts cannot determine more, and the intervals would take very long
NOTHING = "nothing"


def _of_model(name: str) -> Any:
    """A field of the model, as a parameter that may be left unset."""
    spec = TwoSexSIRS.spec(name)
    limit = {"gt" if spec.low_excluded else "ge": spec.low}
    meaning = spec.meaning.replace("at time 0", "as the fit begins")
    return field(meaning, spec.unit, symbol=spec.symbol, default=None, **limit)


class Settings(DataSettings):
    """The parameters of the chapter."""

    file_parameters = ("file", "prevalence_file", "deaths_file")

    indicator: str | None = field("the series to read, if the file has several", default=None)
    geography: str | None = field("the place to read, if the file has several", default=None)
    where: Where = WHERE
    names: Names = field("what the file calls our names, as in year=Jahr, zero=-", default=None)
    add: Listed = field("the columns whose groups may be added up", default=None)
    suppressed_below: int | None = field(
        "take a count that is suppressed in words to be under this", ge=1, default=None
    )
    fit_from: int | None = field("first year to fit; if unset, the file's first", default=None)
    fit_to: int | None = field("last year to fit; if unset, the last complete one", default=None)
    forecast_to: int | None = field("last year to forecast; if unset, 5 or more on", default=None)
    prevalence: str | None = field(
        "the series of people living with the infection, or nothing", default=None
    )
    prevalence_file: str | None = field("the file of prevalence, if it has its own", default=None)
    deaths: str | None = field("the series of deaths among the infected, or nothing", default=None)
    deaths_file: str | None = field("the file of deaths, if it has its own", default=None)
    drift: Literal["both", "transmission", "deaths", "nothing"] = field(
        "which fitted rates may change each year", default="both"
    )
    intervention_year: int | None = field(
        "first year of the intervention; if unset, the year after the fit", default=None
    )
    intervention_years: int = field("years over which to count its effect", ge=1, le=50, default=10)
    transmission_factor: float = field(
        "the intervention's factor on transmission", ge=0, le=10, default=0.8
    )
    recovery_factor: float = field("the intervention's factor on recovery", ge=0, le=100, default=1)
    free: str = field("the parameters to fit, with commas between", default=", ".join(ROUTES))
    reporting: float = field("share of new infections that are counted", gt=0, le=1, default=1)
    borrow: Literal["nothing", "us_hiv"] = field(
        "whose rates to use for those that are unset", default="nothing"
    )
    seed: int = field("seed of the draws behind the model's intervals", ge=0, default=1)
    n_f_init: float | None = _of_model("n_f_init")
    n_m_init: float | None = _of_model("n_m_init")
    i_f_init: float | None = _of_model("i_f_init")
    i_m_init: float | None = _of_model("i_m_init")
    r_f_init: float | None = _of_model("r_f_init")
    r_m_init: float | None = _of_model("r_m_init")
    recruitment_f: float | None = _of_model("recruitment_f")
    recruitment_m: float | None = _of_model("recruitment_m")
    mu_f: float | None = _of_model("mu_f")
    mu_m: float | None = _of_model("mu_m")
    gamma_f: float | None = _of_model("gamma_f")
    gamma_m: float | None = _of_model("gamma_m")
    delta_f: float | None = _of_model("delta_f")
    delta_m: float | None = _of_model("delta_m")
    theta_f: float | None = _of_model("theta_f")
    theta_m: float | None = _of_model("theta_m")
    beta_ff: float | None = _of_model("beta_ff")
    beta_mm: float | None = _of_model("beta_mm")
    beta_fm: float | None = _of_model("beta_fm")
    beta_mf: float | None = _of_model("beta_mf")

    @field_validator("free")
    @classmethod
    def _known_names(cls, text: str) -> str:
        names = text.replace(",", " ").split()
        for name in names:
            if name not in BySex.model_fields:
                raise ValueError("In free: " + unknown("name", name, BySex.model_fields))
        if set(names) & set(ROUTES) and set(names) & set(BETAS):
            raise ValueError(
                f"free = {text!r} mixes rates to a sex with rates of a route. "
                "Name beta_f and beta_m, or else routes such as beta_fm and beta_mf."
            )
        if not names or len(set(names)) < len(names):
            raise ValueError(f"free = {text!r} is not allowed. Name each once: 'beta_fm,beta_mf'.")
        if len(names) > MAX_FREE:
            raise ValueError(f"free names {len(names)} parameters. Name at most {MAX_FREE}.")
        return ", ".join(names)

    @property
    def free_names(self) -> list[str]:
        """The fields to fit."""
        return self.free.split(", ")

    @property
    def free_fields(self) -> list[str]:
        """Those of the paper's model, in which a rate to a sex stands for both routes into it."""
        return [x for name in self.free_names for x in ROUTES.get(name, [name])]
