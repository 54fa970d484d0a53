"""What holds for every reader, on whole, damaged and cut-off files."""

import random
import re

import pytest

import fishframe
from fishframe.testing import check_component
from fishframe_formats import Adios, Asap, Lowestoft

TRIALS = 80
READERS = {"lowestoft": Lowestoft(), "asap": Asap(), "adios": Adios()}
WORDS = [
    "",
    "0",
    "-1",
    "1",
    "2",
    "0.5",
    "-999",
    "NA",
    "x",
    "1e999",
    "1e99",
    "1e-320",
    "99999999999",
    '"',
    "\n",
    "#",
    "٣",
]


@pytest.fixture(params=READERS)
def sample(request):
    """A reader, what it is given, and the files behind that."""
    path = request.getfixturevalue(request.param)()
    return READERS[request.param], path, sorted(path.iterdir()) if path.is_dir() else [path]


def test_conformance(sample):
    check_component(sample[0], sample=sample[1])


def test_a_written_stock_reads_back_the_same(sample, written_and_read, assert_same):
    reader, path, _ = sample
    assert_same(written_and_read(path), reader.read(path))
    assert reader.read(path).notes[0][:20] in fishframe.show(str(path))


def test_only_the_right_reader_recognises_it(sample):
    reader, path, files = sample
    for given in (path, *files):
        assert [one for one in READERS.values() if one.recognises(given)] == [reader]
    assert not reader.recognises(path / "absent.dat")


@pytest.mark.parametrize(("encoding", "end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r"), ("cp1252", " \n")])
def test_encodings_and_line_ends_change_nothing(sample, assert_same, encoding, end):
    reader, path, files = sample
    expected = reader.read(path)
    for file in files:
        file.write_bytes((file.read_text().replace("\n", end) + "\x1a").encode(encoding))
    assert_same(fishframe.read_stock(path), expected)


@pytest.mark.parametrize(
    "name",
    [
        "catch",
        "Year",
        "År",
        "eggs",
        "q_cv",
        "2010",
        "X12",
        "IBTS 2010",
        "index",
        "=1+1",
        "a,b;c",
        "Notes (old)",
        "Q1 #2",
        'the "old"',
        "value.",
    ],
)
def test_any_survey_name_survives_writing(lowestoft, written_and_read, assert_same, name):
    path = lowestoft(
        survey=f"Surveys\n102\nEggs\n2001 2001\n1 1 0 0\n-1 -1\n1 7\n{name}\n2001 2002\n1 1 0 0\n-1 -1\n1 5\n1 6"
    )
    stock = fishframe.read_stock(path)
    assert name in list(stock.surveys)[1]
    assert_same(written_and_read(path), stock)


def test_a_file_cut_between_lines_is_refused(sample):
    reader, path, files = sample
    for file in files:
        lines = file.read_text().rstrip().split("\n")
        # An export has no end mark, and the names that end an ASAP file are optional.
        whole_from = {"adios": 2, "asap": len(lines) - 4}.get(reader.name, len(lines))
        for kept in range(whole_from):
            file.write_text("\n".join(lines[:kept]))
            with pytest.raises(fishframe.DataError, match=rf"{file.name}, line \d+: "):
                reader.read(path)
        file.write_text("\n".join(lines))


def test_damage_gives_a_located_error_or_a_stock_that_can_be_written(sample, written_and_read, assert_same):
    reader, path, files = sample
    generator, outcomes = random.Random(1), set()
    for _ in range(TRIALS):
        file = generator.choice(files)
        text = file.read_text()
        start, end = generator.choice([word.span() for word in re.finditer(r"(?<![^\s,])(?!(1 ){9})[^\s,]+", text)])
        cut = generator.random() < 0.15
        file.write_text(text[: start + 1] if cut else text[:start] + generator.choice(WORDS) + text[end:], "utf-8")
        try:
            stock = reader.read(path)
        except fishframe.DataError as error:
            assert re.match(r".*(, line \d+: |limit of)", str(error))
            outcomes.add("refused")
        else:
            assert_same(written_and_read(path), stock)
            outcomes.add("read")
        file.write_text(text)
    assert outcomes == {"refused", "read"}
