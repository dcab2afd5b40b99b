import gzip

import pytest

import dempster as ds
from dempster.io.counts import read_counts

CLEAN = "dataset,n,y,z,t,u\nMüller 1,5,1000,100,3.3,10\nb,0,9,11,0.25,1200.5\n"
SEMICOLONS = CLEAN.replace(",", ";")

FORMS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "Windows code page": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "semicolons": SEMICOLONS,
    "decimal commas": SEMICOLONS.replace(".", ","),
    "quoted decimal commas": CLEAN.replace("3.3", '"3,3"').replace("0.25", '"0,25"').replace("1200.5", '"1.200,5"'),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned spaces": "dataset   n     y    z    t   u\nMüller 1  5  1000  100  3.3  10\nb 0 9 11 0.25 1200.5\n",
    "spaces and quotes": 'dataset n y z t u\n"Müller 1" 5 1000 100 3.3 10\nb 0 9 11 0.25 1200.5\n',
    "any case and order": " U , T ,Data Set,N (counts),y,Z\n10,3.3,Müller 1,5,1000,100\n1200.5,0.25,b,0,9,11\n",
    "title": "Run 7, counts of n and y\n\n" + CLEAN,
    "separator line": "sep=;\n" + SEMICOLONS,
    "empty rows": CLEAN.replace("\n", "\n,,,,,\n\n"),
    "extra columns": CLEAN.replace("\n", ",note,\n"),
    "counts as floats": CLEAN.replace(",5,1000", ",5.0,1e3"),
    "comments": "# made up\n" + CLEAN.replace("\nb", "\n  # the next is b\nb"),
    "commented header": "# made up\n# " + CLEAN,
}


def read(tmp_path, content):
    path = tmp_path / "counts.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_counts(path, {})


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_file(tmp_path, form):
    counts = read(tmp_path, FORMS[form])
    assert list(counts.names) == ["Müller 1", "b"]
    assert {name: values.tolist() for name, values in counts.columns.items()} == {
        "n": [5, 0],
        "y": [1000, 9],
        "z": [100, 11],
        "t": [3.3, 0.25],
        "u": [10, 1200.5],
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("5,99,100,33,100\n", "no header"),
        ("n,y,z,t,u\n", "no rows"),
        ("n,y,z,t,u\n5,99,100,33,100\n\n5,99,3.5,33,100\n", 'line 4, column z: 3.5 is not a whole.*"efficiency"'),
        ("n,y,z,t,u\n5,,100,33,100\n", "line 2, column y: the cell is empty"),
        ("n,y,z,t,u\n5,99,100,33\n", "line 2, column u: the cell is empty"),
        ("n,y,z,t,u\n5,99,100,3,3,100\n", "line 2: there are 6 cells"),
        ("n,y,z,t,u\n5,nan,100,33,100\n", "column y: 'nan' is not a number"),
        ("n,y,z,t,u\n5,99,100,0,100\n", "column t: 0 is not a positive"),
        ("n;y;t\n5;1,234;3\n", "line 2, column y: 1,234 is ambiguous"),
        ("n;y;t\n5;12;1,234\n", "column t: 1,234 is ambiguous"),
        ("n;y;t\n5;1.000;3\n", "column y: 1.000 is ambiguous"),
        ("n;y;t\n5;12;3,5\n5;12;1.250\n", "line 3, column t: 1.250 is ambiguous"),
        ("n,y,z,t\n5,99,100,33\n", "line 1: column u or --u is missing"),
        ("n,y,t,efficency\n5,99,33,0.5\n", "column efficency.*Did you mean efficiency"),
        ("n,y,t,eff\n5,99,33,0.5\n", "Did you mean efficiency"),
        ("n,y,z_obs,t,u_mc\n5,99,100,33,100\n", "Did you mean z"),
        ("datset,n,y,t\na,5,99,33\n", "Did you mean dataset"),
        ("n,n_on,y,t\n5,5,99,33\n", "as column n does"),
        ("n,y,t,alpha\n5,99,33,1\n", "both t and alpha"),
        ("n,y,t,background\n5,99,33,1\n", "both background and y"),
        ("dataset,n,y,t\na,5,99,33\n,5,99,33\n", "line 3, column dataset: the cell is empty"),
        ("dataset,n,y,t\na,5,9,3\nb,1,9,3\nTotal,6,18,6\n", "line 4: this row adds up"),
        ("dataset,n,y,t\nééé,5,9,3\n".encode() + b"\xe9,1,9,3\n", "line 3: a byte"),
        ("5,99,33\nn,y,t\n5,99,33\n", "line 1: this looks like data"),
        ('dataset,n,y,t\n"a,5,99,33\nb",5,99,33\n', "quote is not closed"),
        (b"\x1f\x8b\x08broken", "damaged gzip"),
        (b"\x89PNG\r\n\x00\x00\x01abc", "not a text file"),
    ],
)
def test_faults_name_the_place_and_the_cause(tmp_path, content, message):
    with pytest.raises(ds.InputError, match=message):
        read(tmp_path, content)


def test_what_is_skipped_is_mentioned(tmp_path):
    notes = " ".join(read(tmp_path, "dataset,n,y,t,run\n#1,5,99,33,7\n2,5,99,33,7\n").notes)
    assert "Columns not used: run" in notes
    assert "Line 2 starts with #" in notes
