import pytest

from contest.calls.country_files import parse_countries, read_countries
from contest.errors import InputError
from tests.support.logs import countries
from tests.support.shared import shared, shared_names


@pytest.mark.parametrize(
    ("call", "prefix"),
    [
        ("DL1ABC", "DL"),
        ("DL1ABC/P", "DL"),
        ("DL1ABC/QRP/P", "DL"),
        ("K1ABC/AM", "K"),
        ("K1ABC/M", "K"),
        ("M/K1ABC", "G"),
        ("MM/K1ABC", "GM"),
        ("EA8/DL1ABC", "EA8"),
        ("DL1ABC/EA8", "EA8"),
        ("SV2/Z35M/P", "SV"),
        ("VP2V/AA7V", "VP2V"),
        ("UA1ABC/9", "UA9"),
        ("UA9ABC/1", "UA"),
        ("7K1ABC/2", "JA"),
        ("KH6ABC/4", "K"),
        ("NP2ABC/4", "K"),
        ("K1ABC/KH6", "KH6"),
        ("KG4AB", "KG4"),
        ("KG4ABC", "K"),
        ("KG4A", "K"),
        ("KG4/K1ABC", "KG4"),
        ("IT9ABC", "IT9"),
        ("TA1ABC", "TA1"),
        ("4U1VIC", "4U1V"),
        ("4U1VIC/P", "4U1V"),
        ("LU1ABC/X", "LU"),
        ("K1ABC/MM", None),
        ("Q1ABC", None),
        ("/", None),
    ],
)
def test_call_to_country(call, prefix):
    country = countries().locate(call)
    assert (country and country.prefix) == prefix


STARRED = "Shetland: 14: 27: EU: 60.5: 1.5: 0.0: *GM/s:\n =GM0XYZ;\n"
PLAIN = "Scotland: 14: 27: EU: 56.8: 4.1: 0.0: GM:\n GM,=GM0XYZ,=GM0FAR(33){AF};\n"


@pytest.mark.parametrize("text", [STARRED + PLAIN, PLAIN + STARRED])
def test_the_starred_country_wins_a_call_listed_twice(text):
    assert parse_countries(text, "cty.dat").locate("GM0XYZ").name == "Shetland"


def test_a_call_can_have_its_own_zone_and_continent():
    found = parse_countries(PLAIN, "cty.dat").locate("GM0FAR")
    assert (found.prefix, found.zone, found.continent) == ("GM", 33, "AF")


@pytest.mark.parametrize("name", shared_names("cty", "*.dat"))
def test_every_real_country_file_loads(name):
    loaded = read_countries(shared(f"cty/{name}"))
    assert len(loaded) >= 346
    calls = ("W6XYZ", "KA1XYZ", "UA0XYZ", "BY1XYZ", "VE7XYZ", "ZS6XYZ")
    assert [loaded.locate(call).prefix for call in calls] == ["K", "K", "UA9", "BY", "VE", "ZS"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: there are no countries"),
        (PLAIN + "Dear friend,\n", "line 3: this is not the start of a country"),
        (PLAIN + STARRED[:-2], "line 3: the file is cut short in Shetland"),
        (PLAIN.replace("EU", "XX"), "line 1: this is not a country with its zone"),
    ],
)
def test_a_damaged_country_file_is_refused(text, message):
    with pytest.raises(InputError, match=f"cty.dat {message}"):
        parse_countries(text, "cty.dat")
