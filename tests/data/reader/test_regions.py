import pytest

from epikit.data.reader import list_regions, read_cases
from epikit.data.reader.words import BRAZIL_STATES

MINISTRY = """regiao;estado;municipio;codmun;data;populacaoTCU2019;casosAcumulado;Recuperadosnovos
Brasil;;;;2020-05-01;9000;900;50
Sudeste;SP;;;2020-05-01;4000;400;
Sudeste;SP;;350000;2020-05-01;;7;
Sudeste;SP;São Paulo;355030;2020-05-01;1.200(3);120;
Sudeste;SP;Campinas;350950.0;2020-05-01;300;30;
Sul;RS;Bom Jesus;430230;2020-05-01;20;2;
Sul;SC;Bom Jesus;420253;2020-05-01;10;1;
"""
WIDE = """Province/State,Country/Region,Lat,Long,3/13/20,3/14/20
,France,46.2,2.2,100,200
Reunion,France,-21.1,55.5,1,2
Ontario,Canada,51.2,-85.3,10,20
Quebec,Canada,52.9,-73.5,30,40
,"Korea, South",35.9,127.7,5,6
"""


@pytest.mark.parametrize(
    ("region", "name", "confirmed", "population"),
    [
        ("brazil", "Brasil", 900, 9000),
        ("total", "Brasil", 900, 9000),
        ("sp", "SP", 400, 4000),
        ("SAO PAULO/SP", "São Paulo/SP", 120, 1200),
        ("São Paulo - SP", "São Paulo/SP", 120, 1200),
        ("campinas", "Campinas/SP", 30, 300),
        ("Bom Jesus (Santa Catarina)", "Bom Jesus/SC", 1, 10),
        ("Sul", "Sul", 3, 30),
        ("Unknown city/SP", "Unknown city/SP", 7, None),
    ],
)
def test_nation_state_and_city(read, region, name, confirmed, population):
    cases = read(MINISTRY, region)
    assert cases["confirmed"].item() == confirmed
    assert (cases.attrs["region"], cases.attrs.get("population")) == (name, population)
    assert ("recovered" in cases) == (name == "Brasil")


@pytest.mark.parametrize(
    ("region", "message"),
    [
        (None, 'Choose one with region=: "Brasil"'),
        ("Bom Jesus", 'ambiguous.*"Bom Jesus/RS", "Bom Jesus/SC"'),
        ("São Paulo", 'ambiguous.*"SP", "São Paulo/SP"'),
        ("Sao Paolo", 'No region "Sao Paolo".*Closest: "São Paulo/SP", "SP"'),
        ("xyz", 'Choose from: "Brasil"'),
        ("", "No region"),
        (35, "not a name"),
    ],
)
def test_errors_list_the_choices(read, region, message):
    with pytest.raises(ValueError, match=message):
        read(MINISTRY, region)


@pytest.mark.filterwarnings("ignore::epikit.data.notices.DataWarning")
def test_every_listed_name_picks_itself():
    for text in (MINISTRY, WIDE):
        names = list_regions(text.encode(), measure="confirmed")
        assert len(names) == len(set(names)) >= 6
        for name in names:
            assert read_cases(text.encode(), name, measure="confirmed").attrs["region"] == name


def test_a_state_with_one_city_and_no_total_is_reported(read):
    assert read(MINISTRY, "RS", warns="only Bom Jesus/RS")["confirmed"].item() == 2


@pytest.mark.parametrize(
    ("region", "expected"), [("France", [101, 202]), ("Canada", [40, 60]), ("South Korea", [5, 6])]
)
def test_jhu_provinces_add_to_their_country(read, region, expected):
    assert list(read(WIDE, region, name="confirmed.csv")["confirmed"]) == expected


def test_brazil_is_a_sum_only_of_all_its_states(read):
    rows = [f"{state.upper()},2020-05-01,2\n" for state in BRAZIL_STATES]
    assert read("uf,data,casos\n" + "".join(rows), "Brasil")["confirmed"].item() == 54
    with pytest.raises(ValueError, match="No region"):
        read("uf,data,casos\n" + "".join(rows[1:]), "Brasil")


def test_a_total_among_the_parts_is_not_added_to_them(read):
    places = {"Norte": 1, "Sur": 2, "Nacional": 3}
    rows = [f"{day},{place},{day * n}\n" for place, n in places.items() for day in (1, 2, 3)]
    assert list(read("dia,region,casos\n" + "".join(rows), "Total")["confirmed"]) == [3, 6, 9]


def test_a_sum_is_missing_where_a_part_is(read):
    text = "day,state,city,total cases\n1,X,A,1\n2,X,A,2\n3,X,A,3\n4,X,A,4\n2,X,B,10\n4,X,B,20\n"
    cases = read(text, "X", warns="lack a count for B/X")
    assert list(cases["confirmed"].fillna(-1)) == [1, 12, -1, 24]


def test_a_place_with_no_counts_is_not_zero(read):
    with pytest.raises(ValueError, match="lack a count for B"):
        read("day,city,total cases\n1,A,1\n2,A,2\n1,B,\n2,B,\n1,C,1\n2,C,3\n", "Total")


@pytest.mark.parametrize(
    "text",
    [
        "city,day,cases\nUlm,1,1\n,2,2\nHof,1,5\n,2,6\n",
        "state,city,day,cases\nBY,Ulm,1,1\n,,2,2\n,Hof,1,5\n,,2,6\n",
        "day,city,cases\n1,Ulm,1\n,Hof,5\n2,Ulm,2\n,Hof,6\n",
    ],
)
def test_merged_cells(read, text):
    assert list(read(text, "Hof")["confirmed"]) == [5, 6]


def test_a_totals_row_is_not_a_region(read):
    text = "city,day,cases\nUlm,1,1\nUlm,2,2\nTotal,,3\n"
    assert list_regions(text.encode()) == ["Ulm"]
    assert read(text).attrs["region"] == "Ulm"


def test_a_row_of_group_names_does_not_change_known_names(read):
    assert (
        read("Place;;;Values;;;;\n" + MINISTRY, "Brasil").attrs["notes"]
        == (read(MINISTRY, "Brasil").attrs["notes"])
    )


def test_the_district_of_columbia_is_not_french_for_deaths(read):
    wide = "abbr,3/13/20,3/14/20\nDC,1,2\nNY,5,9\n"
    assert read(wide, "DC", name="cases.csv").to_dict("list") == {"confirmed": [1, 2]}
    listed = "id,date,state\n1,3/13/20,DC\n2,3/13/20,NY\n3,3/14/20,DC\n4,3/14/20,DC\n5,3/14/20,DC\n"
    assert read(listed, "DC").to_dict("list") == {"confirmed": [1, 4]}


def test_a_file_without_places(read):
    assert list_regions(b"day,cases\n1,1\n") == []
    with pytest.raises(ValueError, match="names no places"):
        read("day,cases\n1,1\n", "SP")


def test_a_row_of_dashes_is_not_a_region():
    text = "Country,3/13/20,3/14/20\n,-,-\nPeru,1,2\n"
    assert list_regions(text.encode(), measure="deaths") == ["Peru"]
