import io

import pytest
from pypdf import PdfReader

from markets.settlement import pdf_text
from markets.settlement.models import Item
from markets.settlement.pdf import statement_pdf
from tests.markets.settlement import scenes
from tests.markets.settlement.scenes import JANUARY
from tests.support.settlement import settle, statement_of


@pytest.fixture
def statement(market):
    scenes.two_holders(market)
    return statement_of(market.own, settle(market, JANUARY, rent=0))


def pages_of(statement):
    return [page.extract_text() for page in PdfReader(io.BytesIO(statement_pdf(statement))).pages]


def test_every_item_is_listed_under_a_heading_however_many_and_long(statement):
    model = statement.items.values().first() | {"id": None}
    names = [f"N{n:04}" + " of some length" * (6 * (n % 50 == 0)) for n in range(2100)]
    Item.objects.bulk_create(Item(**model | {"source": name}) for name in names)
    _, *pages = pages_of(statement)
    assert all("Hedge" in page and "Target allocations" in page for page in pages)
    assert [word for page in pages for word in page.split() if word[1:].isdigit() and word[0] == "N"] == [
        name[:5] for name in names
    ]


@pytest.mark.parametrize("name", ["Énergie Süd", "東京電力", "한국전력", "Łódź Энерго ΔΕΗ"])
def test_a_name_is_printed_in_its_own_script(statement, name):
    if "Ł" in name and not pdf_text._installed_fonts():
        pytest.skip("This machine has none of the fonts that Tieline looks for.")
    statement.participant.name = name
    statement.items.update(sink=name)
    pages = pages_of(statement)
    assert ("has no fonts for them" in " ".join(pages[0].split())) == (name[0] in "東한")
    for page in pages:
        assert name.replace(" ", "") in "".join(page.split())
        assert "Unicode numbers" not in page


def test_the_wider_table_of_a_later_version_breaks_no_word(market, statement):
    _, rights = pages_of(statement_of(market.own, settle(market, JANUARY)))
    assert {"Before", "Obligation", "$14,880.00"} <= set(rights.split())


def test_what_cannot_be_printed_is_spelt_out_and_explained(statement):
    statement.items.update(sink="Bus אב")
    first, rights = pages_of(statement)
    assert "Bus [U+05D0 U+05D1]" in rights
    assert "Unicode numbers" in first


def test_without_fonts_on_the_machine_no_letter_is_lost(monkeypatch):
    monkeypatch.setattr(pdf_text, "_installed_fonts", list)
    monkeypatch.setattr(pdf_text, "_font_for", pdf_text._font_for.__wrapped__)
    assert pdf_text.markup("<Łó>") == "&lt;[U+0141]ó&gt;"
