import pytest

import dempster as ds
from dempster.io.evidence import read_sources
from tests.io.forms import FORMS, saved, written

ROWS = [
    ["source", "reliability", "A", "B", "C", "A,B", "*"],
    ["Müller 1", "1", "0.6", "0.125", "0", "0.075", "0.2"],
    ["radar", "0.5", "0", "0.5", "0.3", "0", "0.2"],
]
EXPECTED = [{"A": 0.6, "B": 0.125, "AB": 0.075, "ABC": 0.2}, {"B": 0.25, "C": 0.15, "ABC": 0.6}]
BODY = written(ROWS[1:])

OTHERS = {
    **{
        f"the set {text}": written([[*ROWS[0][:5], text, "*"]]) + BODY
        for text in ["{A, B}", "A|B", "A∪B", "B ∪ A", "A or B", "m(A,B)"]
    },
    **{f"the frame {text}": written([[*ROWS[0][:6], text]]) + BODY for text in ["Θ", "Ω", "theta", "{A,B,C}", "..."]},
    "unquoted braces": "source,reliability,{A},{B},{C},{A, B},Θ\n" + BODY,
    "percentages": "source;reliability;A;B;C;A|B;*\nMüller 1;100%;60 %;12,5%;;7,5%;20%\nradar;50%;;50%;30%;;20%\n",
    "out of a hundred": "source,reliability,A,B,C,A|B,*\nMüller 1,1,60,12.5,0,7.5,20\nradar,1/2,0,50,30,0,20\n",
    "sources in columns": written(
        [["focal set", *row[1:]] if i == 0 else row for i, row in enumerate(zip(*ROWS, strict=True))]
    ),
}


def read(tmp_path, content, **options):
    return read_sources(saved(tmp_path, content), **options)


@pytest.mark.parametrize("form", [*FORMS, *OTHERS])
def test_every_form_reads_as_the_clean_file(tmp_path, form):
    sources = read(tmp_path, OTHERS.get(form) or FORMS[form](ROWS))
    assert sources.names == ["Müller 1", "radar"]
    for mass, expected in zip(sources.masses, EXPECTED, strict=True):
        assert dict(mass.items()) == pytest.approx({frozenset(name): value for name, value in expected.items()})


def test_sources_need_no_names_and_states_may_be_numbers(tmp_path):
    sources = read(tmp_path, "1,2,1|2,*\n0.5,0,0.25,0.25\n", states=["1", "2", "3"])
    assert (sources.names, sources.masses[0].plausibility("3")) == (["1"], 0.25)


def test_a_row_that_misses_one_is_refused_by_name_unless_rescaled(tmp_path):
    text = "source,A,B\nradar,0.5,0.5\ncamera,0.66,0.33\n"
    with pytest.raises(ds.InputError, match=r"line 3: the masses of source camera sum to 0\.99, not 1.*--normalize"):
        read(tmp_path, text)
    assert read(tmp_path, text, normalize=True).masses[1].mass("A") == pytest.approx(2 / 3)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("source,A,B\n", "no sources"),
        ("source,A,B\nx,1.5,-0.5\n", "line 2, column B: -0.5 cannot be a mass"),
        ("source,A,B\nx,1,0\ny,half,0.5\n", "line 3, column A: 'half' is not a number"),
        ("source;A;B\nx;1,234;0\n", "1,234 is ambiguous"),
        ("source,A,B,A,B\nx,0.5,0.25,0.25\n", "given twice.*quote"),
        ("source,reliabilty,A,B\nx,0,0.5,0.5\n", "Did you mean one column named reliability"),
        ("source,reliability,A,B\nx,90,0.5,0.5\n", "from 0 to 1"),
        ("source,reliability,A,B\nx,,0.5,0.5\n", "an empty cell"),
        ("source,truck,car,car|truk\nx,0.5,0.25,0.25\n", "'truk'.*Did you mean 'truck'"),
        ("source,A,B,a|b\nx,0.5,0.25,0.25\n", "Did you mean 'A'"),
        ("source,A,B,AB\nx,0.5,0.25,0.25\n", r"Did you mean A\|B"),
        ("source,A,B,Θ\nx,0.5,0.25,0.25\n".encode("cp1253"), "encoding"),
        ("source,A,B,Θ\nx,0.5,0.25,0.25\n".encode("cp1252", "replace"), "encoding"),
        ("source,A,\nx,0.5,0.5\n", "needs a title"),
    ],
)
def test_faults_name_the_place_and_the_cause(tmp_path, content, message):
    with pytest.raises(ds.InputError, match=message):
        read(tmp_path, content)
