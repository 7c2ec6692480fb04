import pytest
from stibook.book.apply.partners import capped

from stibook import Degrees, read_partners

pytestmark = pytest.mark.filterwarnings("error")

RESPONDENTS = "id,sex,partners,w\n1,F,0,1\n2,F,1,0.5\n3,F,1,2.5\n4,M,1,1\n5,M,9,3\n"


@pytest.mark.parametrize(
    "content",
    [
        RESPONDENTS,
        "sex,partners,count\nfemale,0,1\nfemale,1,2\nmale,1,1\nmale,9,1\n",
        "Gender,Number of partners,N\nWomen,0,1\n,1,2\n,Total,3\nMen,1,1\n,9,1\nAll,1,3\n",
        "partners,women,men,total\n0,1,0,1\n1,2,1,3\n9,0,1,1\nTotal,3,2,5\n1 Last year only\n",
        "age,sex,k,n\nall,f,0,1\nall,f,1,2\nall,m,1,1\nall,m,9,1\nyoung,f,1,1\nold,f,1,1\n",
        "age,sex,k,n\nall,f,0,1\nall,m,1,1\nall,m,9,1\nall,f,1,2\n25+,f,1,1\n",
    ],
)
def test_respondents_and_tallies_agree(saved, content):
    partners = read_partners(saved(content))
    assert partners.f == Degrees([0, 1], [1, 2])
    assert partners.m == Degrees([1, 9], [1, 1])
    assert (partners.n_f, partners.n_m) == (3, 2)


@pytest.mark.parametrize(
    "content",
    [
        RESPONDENTS,
        RESPONDENTS.replace(",", ";").replace(".", ","),
        "sex,partners,count,w\nf,0,1,1\nf,1,2,3\nm,1,1,1\nm,9,1,3\n",
    ],
)
def test_a_weight_stands_for_its_whole_row(saved, content):
    partners = read_partners(saved(content), weights="W")
    assert (partners.f.mean, partners.m.mean) == pytest.approx((0.75, 7))
    assert partners.n_f == 3


def test_a_cap_moves_people_and_drops_nobody(saved):
    path = saved(RESPONDENTS + "6,M,5,1\n")
    assert read_partners(path, cap=4).m == Degrees([1, 4], [1, 2])
    assert capped(read_partners(path).m, 4).p == pytest.approx([1 / 3, 2 / 3])


@pytest.mark.parametrize(
    ("row", "message", "mean"),
    [
        ("6,M,,1", "no number of partners are left out: 1, from row 7", 5),
        ("6,M,Refused,1", "no number of partners", 5),
        ("6,,2,1", "another or unknown sex are left out", 5),
        ("6,M,20+,1", "'20\\+' is read as 20", 10),
    ],
)
def test_doubtful_answers_get_a_warning(saved, row, message, mean):
    with pytest.warns(UserWarning, match=message):
        assert read_partners(saved(RESPONDENTS + row)).m.mean == pytest.approx(mean)


def test_a_tally_under_an_unknown_name_gets_a_warning(saved):
    rows = "".join(f"{sex},{k},100\n" for sex in "fm" for k in range(4))
    with pytest.warns(UserWarning, match="'Anzahl' is read as tallies"):
        read_partners(saved("sex,partners,Anzahl\n" + rows))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (RESPONDENTS + "6,M,1.5,1", {}, "row 7: '1.5' is not a number of partners"),
        (RESPONDENTS + "6,M,-9,1", {}, "row 7: '-9' is not a number"),
        (RESPONDENTS + "6,M,1-4,1", {}, "row 7: '1-4' is not a number"),
        (RESPONDENTS + "6,M,None,1", {}, "row 7: 'None' is not a number"),
        (RESPONDENTS + "6,M,2000000,1", {}, "from 0 to 1,000,000"),
        (RESPONDENTS + "6,M,1,", {"weights": "w"}, "row 7: a count or a weight is missing"),
        (RESPONDENTS, {"weights": "wt"}, "one of: 'id', 'sex', 'partners', 'w'"),
        (RESPONDENTS, {"cap": 0}, "cap = 0 is not allowed"),
        ("sex,partners,count\nf,1,<5\nm,1,9\n", {}, "row 2: a count .* suppressed"),
        ("sex,partners,count\nf,1,5\nm,1,9\nf,1,5\n", {}, "row 4: women with 1 .* in row 2"),
        ("partners,women,men\nNone,1,2\n1,3,4\n", {}, "row 2: 'None' is not a number"),
        ("sex,partners\nf,1\n", {}, "no answers from men"),
        ("sex,partners ever,partners now\nf,1,1\n", {}, "'partners ever', 'partners now'"),
        ("partners,women,men\n1,2,3\n", {"weights": "men"}, "no column of sexes"),
        ("a,b\n1,2\n", {}, "no answers below a header"),
    ],
)
def test_refusals(saved, content, options, message):
    with pytest.raises(ValueError, match=message):
        read_partners(saved(content), **options)


@pytest.mark.parametrize(
    "content",
    [
        "sex,partners,volunteers\nf,0,30\nf,2,10\nm,0,10\nm,2,30\n",
        "sex,partners,Anzahl,percent\nf,0,30,75\nf,2,10,25\nm,0,10,25\nm,2,30,75\n",
        "sex,partners,volunteers\nf,0,34\nf,1,5\nf,15,1\nm,1,30\nm,2,9\nm,12,1\n",
    ],
)
def test_a_tally_is_known_by_its_shape(saved, content):
    with pytest.warns(UserWarning, match="'(volunteers|Anzahl)' is read as tallies"):
        partners = read_partners(saved(content))
    assert (partners.n_f, partners.n_m) == (40, 40)
    assert (partners.f.mean, partners.m.mean) == pytest.approx((0.5, 1.5))


@pytest.mark.parametrize("other", [[1, 2, 3, 4], [0.5, 1.5, 1, 2]])
def test_ids_and_weights_are_not_tallies(saved, other):
    rows = map("{},{}\n".format, ["f,0", "f,1", "m,0", "m,1"], other)
    with pytest.warns(UserWarning, match="each is read as a respondent"):
        assert read_partners(saved("sex,partners,x\n" + "".join(rows))).n_f == 2


SURVEY = "id,rsex,NumPartnEver,NumPartYear,het\n1,Woman,5,1,7\n2,Man,8,2,9\n"


@pytest.mark.parametrize(
    ("content", "means"),
    [(SURVEY, [8, 2]), ("id,sex,degree,numpart12m\n1,F,3,1\n2,M,4,2\n", [2, 4])],
)
def test_several_columns_that_may_hold_the_partners_are_asked_about(saved, offers, content, means):
    assert [x.m.mean for x in offers(read_partners, saved(content))[1]] == means


def test_a_column_of_weights_is_asked_about(saved, offers):
    _, read = offers(read_partners, saved(RESPONDENTS.replace(",w", ",weight")))
    assert [x.m.mean for x in read] == pytest.approx([7, 5])


@pytest.mark.parametrize("code", [77, 98, 99, 996, 77777])
def test_a_code_for_no_answer_is_asked_about(saved, offers, code):
    _, read = offers(read_partners, saved(f"{RESPONDENTS}6,M,{code},1"))
    assert [x.m.mean for x in read] == pytest.approx([5, (10 + code) / 3])
    assert [x.n_m for x in read] == [2, 3]


def test_a_partners_sex_is_not_the_respondents(saved):
    content = "partner_sex,sex,partners\nM,F,0\nM,F,0\nF,M,5\n"
    assert read_partners(saved(content), column="partners").m.mean == 5
    unnamed = content.replace(",sex,", ",own,")
    assert read_partners(saved(unnamed), column="partners").m.mean == 5
    with pytest.raises(ValueError, match="no column of sexes"):
        read_partners(saved(unnamed.replace(",F,", ",2,").replace(",M,", ",1,")), column="partners")
    with pytest.raises(ValueError, match="sexes under each of 'gender', 'sex'"):
        read_partners(saved(content.replace("partner_sex", "gender")))


def test_ages_are_not_tallies(saved):
    with pytest.warns(UserWarning, match="each is read as a respondent"):
        assert read_partners(saved("sex,age,partners\nF,21,0\nF,34,2\nM,45,1\n")).n_f == 2


def test_a_code_that_missing_leaves_out_is_named(saved):
    with pytest.warns(UserWarning, match=r"left out: 1|answers of \[99\] are kept") as caught:
        read_partners(saved(f"{RESPONDENTS}6,M,-9,1\n7,M,99,1"), missing=[-9])
    assert len(caught) == 2


def test_any_number_can_be_a_code(saved):
    with pytest.warns(UserWarning, match="are left out: 2"):
        assert read_partners(saved(f"{RESPONDENTS}6,M,-9,1"), missing=[-9, 9]).m.mean == 1


@pytest.mark.parametrize(("column", "mean"), [("NumPartnEver", 8), ("HET", 9)])
def test_any_column_can_be_chosen(saved, column, mean):
    assert read_partners(saved(SURVEY), column=column).m.mean == mean


def test_a_lone_column_with_a_shortened_name(saved):
    assert read_partners(saved("id,sex,NumPartnEver\n1,f,5\n2,m,8\n")).f.mean == 5


WAVES = "wave,sex,k,n\nq,f,1,5\nq,m,1,6\ny,f,3,7\ny,m,1,8\n"


def test_tallies_are_added_over_a_column_only_if_where_lists_its_groups(saved, offers):
    assert [x.n_m for x in offers(read_partners, saved(WAVES))[1]] == [14, 8]
    assert read_partners(saved(WAVES), where={"wave": "y"}).f.mean == 3
    assert read_partners(saved(RESPONDENTS), where={"w": 1}).m.mean == 1


def test_tallies_in_thousands(saved):
    partners = read_partners(saved("partners,women (thousands),men (thousands)\n1,1.1,2.001\n"))
    assert (partners.n_f, partners.n_m) == (1100, 2001)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("sex,partners,percent\nf,0,20\nf,1,80\nm,0,25\nm,1,75\n", {}, "'percent' says that"),
        ("partners,women (%),men (%)\n0,20,25\n1,80,75\n", {}, r"'women \(%\)' says that"),
        ("Percentage of adults\npartners,women,men\n1,100,100\n", {}, "'Percentage of adults'"),
        ("id,sex,het\n1,f,2\n2,m,3\n", {}, "Set column to one of: 'id', 'sex', 'het'"),
        ("sex,partners\n", {}, "no answers below a header"),
        (SURVEY, {"column": "x"}, "no column 'x'. Set column to one of: 'id'"),
        (WAVES.replace("q", "Total"), {}, "less than a part"),
    ],
)
def test_refusals_that_name_a_column(saved, content, options, message):
    with pytest.raises(ValueError, match=message):
        read_partners(saved(content), **options)
