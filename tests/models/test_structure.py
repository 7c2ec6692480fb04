"""What follows from a model's arrows and markings, in shapes that invite a wrong guess."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import fsolve

from stibook import Change, averted, branches, simulate, solve, solve_grid, yearly_cases
from stibook.models import Compartmental, Flow, TwoSexSIRS, field
from stibook.models.transmission import transmission_groups
from stibook.papers import cevallos
from tests.models.flow_models import SIS, Gonorrhoea, rate
from tests.models.kinds import KINDS

HIV = cevallos.scenarios["hiv"]


def written(flows, infected, **start):
    body = {
        "compartments": tuple(start),
        "infected": tuple(infected.split()),
        "__module__": __name__,
    }
    kind = type("Mine", (Compartmental,), body | {"flows": lambda _, *y: flows(*y)})
    return kind(**{f"{name.lower()}_init": x for name, x in start.items()})


@pytest.mark.parametrize("reinfection", [0, 1e-5])
@pytest.mark.parametrize(("high", "low"), [(1, 0), (20, 0), (50, 0), (100, 0), (0, 400)])
def test_closed_groups_that_share_a_sink_have_one_r0_whoever_starts_infected(
    high, low, reinfection
):
    def flows(Sh, Ih, Sl, Il, R):
        return [
            Flow("Sh", "Ih", 0.011 * Sh * (Ih + Il), new=True),
            Flow("Sl", "Il", 0.00011 * Sl * (Ih + Il), new=True),
            *[Flow("R", "Ih", reinfection * R * Ih, new=True)] * bool(reinfection),
            Flow("Ih", "R", Ih),
            Flow("Il", "R", Il),
        ]

    model = written(flows, "Ih Il", Sh=100 - high, Ih=high, Sl=900 - low, Il=low, R=0)
    assert model.r0() == pytest.approx(0.011 * 100 + 0.00011 * 900)


class Pairs(Compartmental):
    """Singles, and partnerships of two. A flow has one source, so pairing is exit and entry."""

    compartments = ("S", "I", "SS", "SI", "II")
    infected = ("I", "SI", "II")
    beta: float = rate(8)
    casual: float = rate(0)

    def flows(self, S, I, SS, SI, II):
        rho, sigma, gamma, X = 4, 2, 0.3, S + I
        return [
            Flow("S", None, rho * S),
            Flow("I", None, rho * I),
            Flow(None, "SS", rho * S * S / (2 * X)),
            Flow(None, "SI", rho * S * I / X),
            Flow(None, "II", rho * I * I / (2 * X)),
            *(Flow(name, None, sigma * x) for name, x in [("SS", SS), ("SI", SI), ("II", II)]),
            Flow(None, "S", sigma * (2 * SS + SI)),
            Flow(None, "I", sigma * (2 * II + SI)),
            Flow("SI", "II", self.beta * SI, new=True),
            Flow("S", "I", self.casual * S * I / X, new=True),
            Flow("I", "S", gamma * I),
            Flow("SI", "SS", gamma * SI),
            Flow("II", "SI", 2 * gamma * II),
        ]


@pytest.mark.parametrize(
    "values", [{}, {"casual": 0.1}, {"beta": 0}, {"ii_init": 100, "i_init": 100}]
)
def test_singles_and_pairs_have_one_disease_free_state_with_everyone_in_it(values):
    start = {"s_init": 700, "i_init": 300, "ss_init": 0, "si_init": 0, "ii_init": 0}
    model = Pairs(**start | values)
    table = model.equilibria()
    np.testing.assert_allclose(table[list(Pairs.compartments)] @ [1, 1, 2, 2, 2], 1000)
    [healthy] = table.query("I == 0")[["S", "SS"]].to_numpy()
    np.testing.assert_allclose(healthy, [1000 / 3, 1000 / 3])  # 4 S = 2 × 2 SS
    assert table["stable"].iloc[0] == (model.r0() < 1) == (len(table) == 1)


@pytest.mark.parametrize(("count", "leak", "travel"), [(3, 1e-3, 0), (3, 1e-3, 1e-4), (4, 5e-4, 0)])
def test_every_state_of_towns_that_each_have_three(count, leak, travel):
    towns, crowding = range(count), [0.05, 0.06, 0.07, 0.08][:count]

    def flows(*y):
        S, I = y[:count], y[count:]
        force = [2 * (I[n] + leak * (sum(I) - I[n])) / 1000 for n in towns]
        return [
            *(Flow(f"S{n}", f"I{n}", force[n] * S[n], new=True) for n in towns),
            *(Flow(f"I{n}", f"S{n}", I[n] + 2 * I[n] / (1 + crowding[n] * I[n])) for n in towns),
            *(
                Flow(f"{c}{n}", f"{c}{m}", travel * x[n])
                for (c, x), n, m in product([("S", S), ("I", I)], towns, towns)
                if travel and n != m
            ),
        ]

    start = {f"S{n}": 900 for n in towns} | {f"I{n}": 100 for n in towns}
    model = written(flows, " ".join(f"I{n}" for n in towns), **start)
    table = model.equilibria()
    assert (len(table), table["stable"].sum()) == (3**count, 2**count)

    def slope(I):
        gain = 2 * (1000 - I) * (I + leak * (I.sum() - I)) / 1000
        return gain - I - 2 * I / (1 + np.multiply(crowding, I)) + travel * (I.sum() - count * I)

    found = table[list(model.infected)].to_numpy()
    for guess in product([0, 18, 460], repeat=count):
        assert np.abs(found - fsolve(slope, guess)).max(axis=1).min() < 1e-4


@pytest.mark.parametrize("by_prevalence", [False, True])
def test_a_run_that_ends_with_nobody_left_is_listed_or_refused(by_prevalence):
    def flows(S, I):
        cases = 5 * S * I / (S + I) if by_prevalence else 0.005 * S * I
        return [
            Flow(None, "S", S * S / (S + 200)),  # too few people cannot replace themselves
            Flow("S", None, (0.3 + S / 2000) * S),
            Flow("S", "I", cases, new=True),
            Flow("I", None, 0.2 * I),
        ]

    model = written(flows, "I", S=1000, I=1)
    if by_prevalence:
        with pytest.raises(ValueError, match="died out"):
            model.equilibria()
    else:
        assert solve(model, [500])[["S", "I"]].max(axis=None) < 1e-9
        assert model.equilibria().query("S == 0 and I == 0")["stable"].tolist() == [True]


class Coinfection(Compartmental):
    compartments = ("S", "A", "B", "AB")
    infected = ("A", "B", "AB")
    beta: float = rate(1)
    shield: float = rate(0.3)

    def flows(self, S, A, B, AB):
        a, b = self.beta * (A + AB) / 1000, 2.1 * (B + AB) / 1000
        return [
            Flow("S", "A", a * S, new=True),
            Flow("S", "B", b * S, new=True),
            Flow("A", "AB", self.shield * b * A, new=True),
            Flow("B", "AB", self.shield * a * B, new=True),
            *(
                Flow(x, y, size)
                for x, y, size in [("A", "S", A), ("B", "S", B), ("AB", "A", AB), ("AB", "B", AB)]
            ),
        ]


@pytest.mark.parametrize(("shield", "points"), [(0.3, 9), (0.05, 5)])
def test_branches_of_two_infections_meet_where_each_can_invade_the_other(shield, points):
    model = Coinfection(shield=shield, s_init=980, a_init=10, b_init=10, ab_init=0)
    found = branches(model, beta=np.linspace(0.2, 6.6, points)).reset_index()
    assert set(found["event"]) == {"", "threshold"}
    for _, branch in found.query("event == ''").groupby("branch"):
        assert len((branch[["A", "B"]] > 0).drop_duplicates()) == 1

    def invasion(beta, resident):
        """The growth rate of a rare infection, alone and beside the other, at the other's rest."""
        s, x = 1 / resident, 1 - 1 / resident
        met = shield * resident * x
        matrix = [
            [beta * s - 1 - met, beta * s + 1],
            [shield * beta * x + met, shield * beta * x - 2],
        ]
        return np.linalg.eigvals(matrix).real.max()

    enters, expels = fsolve(lambda x: [invasion(x[0], 2.1), invasion(2.1, x[1])], [2, 2.2])
    assert sorted(set(found.query("event != ''")["beta"].round(6))) == pytest.approx(
        [1, enters, expels], abs=2e-6
    )


class Cautious(Compartmental):
    """The population grows, so infection passes the levels that are tried when it is made."""

    compartments = ("S", "I")
    infected = ("I",)
    a: float = rate(0)

    def flows(self, S, I):
        return [
            Flow(None, "S", 1000),
            Flow("S", "I", 3 * (1 - self.a * I) * S * I / (S + I), new=True),
            *(Flow(name, None, 0.1 * x) for name, x in [("S", S), ("I", I)]),
        ]


class Overworked(Cautious):
    """Its cure is negative only on the way, between 2,000 and 3,000 cases."""

    def flows(self, S, I):
        cure = self.a * I * (1 - I / 2000) * (1 - I / 3000)
        return [*Cautious(s_init=1, i_init=1).flows(S, I), Flow("I", "S", cure)]


@pytest.mark.parametrize(
    "ask",
    [
        lambda m: solve(m, [0, 100], changes=[Change(20, a=0.002)]),
        lambda m: averted(m, [Change(20, a=0.002)], until=30),
        lambda m: solve(Overworked(**dict(m) | {"a": 0.01}), [0, 100]),
        lambda m: solve_grid(Overworked(**dict(m)), [0, 100], a=[0, 0.01]),
    ],
)
def test_a_flow_that_turns_negative_on_the_way_is_named(ask):
    with pytest.raises(
        ValueError, match=r"flow (S → I of Cautious|I → S of Overworked) can be neg"
    ):
        ask(Cautious(s_init=99, i_init=1))


def test_a_flow_that_only_falls_to_0_is_not():
    def flows(S, I):
        return [
            Flow(None, "S", (S + I) * (1 - (S + I) / 1000)),
            Flow("S", "I", S * I / 500, new=True),
        ]

    assert solve(written(flows, "I", S=99, I=1), [1e4])["I"].item() == pytest.approx(1000)


@pytest.mark.parametrize("marked", [False, True])
@pytest.mark.parametrize("child", "EI")
def test_infected_births_must_be_marked_new(child, marked):
    def flows(S, E, I):
        return [
            Flow(None, "S", 0.1 * (S + E) + 0.01 * I),
            Flow(None, child, 0.09 * I, new=marked),
            Flow("S", "I", S * I / (S + E + I), new=True),
            Flow("E", "I", E),
            Flow("I", "S", 0.2 * I),
            *(Flow(name, None, 0.1 * x) for name, x in zip("SEI", (S, E, I), strict=True)),
        ]

    if marked:
        born = 0.09 / (1.1 if child == "E" else 1)
        assert written(flows, "E I", S=99, E=0, I=1).r0() == pytest.approx((1 + born) / 0.3)
    else:
        with pytest.raises(ValueError, match=f"outside → {child} of Mine.*Add new=True"):
            written(flows, "E I", S=99, E=0, I=1)


def test_two_wrong_markings_do_not_hide_each_other():
    def flows(S, E, I):
        stages = [Flow("S", "E", S * I / 100, new=True), Flow("E", "I", E, new=True)]
        return [*stages, Flow(None, "I", 0.05 * I), Flow("I", "S", I)]

    with pytest.raises(ValueError, match="outside → I of Mine"):
        written(flows, "E I", S=99, E=0, I=1)


def test_what_the_infected_shed_is_no_birth():
    def flows(S, I, W):
        people = [Flow("S", "I", S * W / 100, new=True), Flow("I", "S", 2 * I)]
        return [*people, Flow(None, "W", 24 * I), Flow("W", None, 3 * W)]

    assert written(flows, "I W", S=99, I=1, W=5).r0() == pytest.approx(24 / 3 / 2)


@pytest.mark.parametrize("cases", [10, 100, 300])
def test_the_first_cases_among_pairs_do_not_become_immune(cases):
    def flows(S, I, R, *pairs):
        singles, found = dict(zip("SIR", (S, I, R), strict=True)), []
        sizes = dict(zip(["SS", "SI", "SR", "II", "IR", "RR"], pairs, strict=True))
        for (a, b), size in sizes.items():
            formed = 4 * singles[a] * singles[b] / (S + I + R) / (1 + (a == b))
            found += [Flow(None, a + b, formed), Flow(a + b, None, size)]
            found += [Flow(None, a, size), Flow(None, b, size)]
        cures = [
            ("I", "R", I),
            ("SI", "SR", pairs[1]),
            ("II", "IR", 2 * pairs[3]),
            ("IR", "RR", pairs[4]),
        ]
        found += [Flow(a, b, 0.3 * x) for a, b, x in cures]
        found += [Flow("SI", None, 2 * pairs[1]), Flow(None, "II", 2 * pairs[1], new=True)]
        return found + [Flow(name, None, 4 * x) for name, x in singles.items()]

    start = dict.fromkeys(["R", "SS", "SI", "SR", "II", "IR", "RR"], 0)
    model = written(flows, "I SI II IR", S=1000 - cases, I=cases, **start)
    np.testing.assert_allclose(model.disease_free_state(), [200, 0, 0, 400, 0, 0, 0, 0, 0])


@pytest.mark.parametrize("imported", [0, 1])
@pytest.mark.parametrize("outside", [0, 0.01])
def test_a_stage_that_is_marked_new_would_count_twice(outside, imported):
    def flows(S, E, I):
        cases = S * (outside + 3 * I / 100)
        stages = [Flow("S", "E", cases, new=True), Flow("E", "I", E, new=True)]
        return [*stages, Flow(None, "I", imported, new=True), Flow("I", "S", I)]

    with pytest.raises(ValueError, match=r"E → I of Mine is marked new.*Drop new=True"):
        written(flows, "E I", S=99, E=0, I=1)


def test_a_second_infection_is_new_even_if_it_comes_from_outside():
    def flows(S, A, B, AB):
        a = (A + AB) / 100
        routes = [("S", "A", a * S), ("S", "B", 0.1 * S), ("A", "AB", 0.1 * A), ("B", "AB", a * B)]
        return [Flow(*route, new=True) for route in routes]

    run = solve(written(flows, "A B AB", S=80, A=10, B=10, AB=0), [0])
    assert run["incidence"].item() == pytest.approx(8 + 8 + 1 + 1)


@pytest.mark.parametrize("name", [None, "casual", "incidence_casual"])
def test_a_route_that_a_subclass_adds_counts_for_its_sex(name):
    class Casual(TwoSexSIRS):
        def flows(self, S_f, I_f, R_f, S_m, I_m, R_m):
            more = Flow("S_m", "I_m", 0.05 * S_m * I_m / (S_m + I_m + R_m), new=True, name=name)
            return [*super().flows(S_f, I_f, R_f, S_m, I_m, R_m), more]

    model, same = Casual(**dict(HIV)), HIV.replace(beta_mm=HIV.beta_mm + 0.05)
    np.testing.assert_allclose(yearly_cases(model, range(3)), yearly_cases(same, range(3)), 1e-7)
    ours, theirs = (averted(m, [Change(1, gamma_m=0.1)], until=5) for m in [model, same])
    np.testing.assert_allclose(ours[theirs.index], theirs, rtol=1e-6)
    assert ours.get("incidence", ours.sum()) == pytest.approx(theirs.sum())


def test_infections_of_neither_sex_are_asked_about():
    class Infants(TwoSexSIRS):
        compartments, infected = (*TwoSexSIRS.compartments, "C"), ("I_f", "I_m", "C")

        def initial_state(self):
            return np.r_[super().initial_state(), 0]

        def flows(self, *y):
            born = [Flow(None, "C", 0.01 * y[1], new=True), Flow("C", None, y[6])]
            return [*super().flows(*y[:6]), *born]

    model = Infants(**dict(HIV))
    [row] = solve(model, [0]).itertuples()
    assert row.incidence == pytest.approx(row.incidence_f + row.incidence_m + 0.01 * row.I_f)
    with pytest.raises(ValueError, match="whether outside → C infects women or men"):
        yearly_cases(model, range(3))


@pytest.mark.parametrize("unit", ["thousands of people", "1000s", "per 100,000", "%", "fraction"])
def test_only_single_people_are_simulated(unit):
    class Scaled(SIS):
        i_init: float = field("the first cases", unit, ge=0)

    with pytest.raises(ValueError, match="one person at a time"):
        simulate(Scaled(s_init=99, i_init=1), [1])


@pytest.mark.parametrize("unit", ["people aged 15-49", "adults 10+", "people who share needles"])
def test_however_they_are_described(unit):
    class Described(SIS):
        i_init: float = field("the first cases", unit, ge=0)

    assert (simulate(Described(s_init=99, i_init=1), [1], runs=2).sum(axis=1) == 100).all()


def test_a_change_after_the_end_cannot_avert():
    model = SIS(s_init=99, i_init=1)
    with pytest.raises(ValueError, match=r"first change is at 2020.*only until 13"):
        averted(model, [Change(2020, beta=0)], until=13)
    campaign = [Change(5, beta=1), Change(20, beta=3)]
    assert averted(model, campaign, until=13).item() == pytest.approx(
        averted(model, campaign[:1], until=13).item()
    )


class Misnamed(Compartmental):
    compartments = ("S", "I")
    infected = ("I",)
    gamma: float = rate(3)  # transmission
    beta: float = rate(1)  # cure
    chance: float = field("for each contact", "fraction", ge=0, le=1, default=0)
    limit: float = rate(50)
    caution: float = rate(0.001)
    births: float = rate(0.1)

    def flows(self, S, I):
        cases = self.gamma * self.chance * S * I / (100 + self.caution * I) / (1 + I / self.limit)
        return [
            Flow("S", "I", cases, new=True),
            Flow("I", "S", self.beta * I),
            Flow(None, "I", self.births * I / 2, new=True),
            Flow(None, "S", self.births * (S + I / 2)),
        ]


@pytest.mark.parametrize(
    ("model", "groups"),
    [
        (Misnamed(s_init=99, i_init=1), ["gamma chance"]),
        (Gonorrhoea(beta=4, silent=0.6, s_init=99, a_init=1, i_init=0), ["beta"]),
        (HIV.replace(beta_ff=0), ["beta_ff beta_mf", "beta_mm beta_fm"]),
        (
            KINDS["ExternalSourceSI"].example.replace(beta3=0, beta4=0),
            ["beta1 beta3", "beta2 beta4"],
        ),
        (KINDS["EdgeSEIR"].example, ["beta_fm", "beta_mf"]),
        (KINDS["DegreeSIRS"].example, ["beta1 beta2 epsilon"]),
        (KINDS["DemographicSEIS"].example, ["tau"]),
    ],
)
def test_transmission_is_read_from_the_equations(model, groups):
    names = [name for name, value in model if isinstance(value, int | float)]
    assert [" ".join(group) for group in transmission_groups(model, names)] == groups


def test_what_lowers_transmission_counts_where_nothing_raises_it():
    class Protected(SIS):
        share: float = field("of acts", "fraction", ge=0, le=1, default=0.3)

        def flows(self, S, I):
            return [
                Flow("S", "I", (1 - self.share) * self.beta * S * I, new=True),
                Flow("I", "S", I),
            ]

    model = Protected(s_init=99, i_init=1)
    assert transmission_groups(model, ["share", "i_init"]) == [("share",)]
    assert transmission_groups(model, ["share", "beta"]) == [("beta",)]
