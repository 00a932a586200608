import re
from datetime import UTC, datetime
from decimal import Decimal

import pytest
from django.urls import path

from portal import routes
from portal.access import allow
from portal.models import Notice
from portal.notices.delivery import notify
from portal.roles import Role
from portal.tables import cells
from portal.tables.reader import Column, read_table
from portal.tables.source import Source
from portal.web import formats
from portal.web.charts import Chart, Series, round_ticks
from portal.web.downloads import sample_table
from portal.web.pages import done
from portal.web.uploads import Preview, upload_page
from tests.support.market import upload, web


@pytest.fixture
def inbox(people, clock):
    for number in range(60):
        notify([people.own], f"Notice {number:02}", "=1+1", now=clock.now)
    notify([people.rival], "Notice of a rival", "", now=clock.now)
    return web(people.own)


def subjects(response):
    return re.findall(r">(Notice [^<]*)</a>", response.text)


def test_a_list_sorts_filters_and_pages_through_its_address(inbox):
    assert subjects(inbox.get("/inbox/?sort=subject&page=2")) == [f"Notice {n}" for n in range(50, 60)]
    assert subjects(inbox.get("/inbox/?sort=-subject&q=notice+7")) == [f"Notice {n}7" for n in range(5, -1, -1)]
    assert len(subjects(inbox.get("/inbox/?sort=user__password&page=x"))) == 50


@pytest.mark.parametrize("file_format", ["csv", "xlsx"])
def test_an_export_holds_every_page_and_keeps_text_as_text(inbox, file_format):
    exported = inbox.get(f"/inbox/?sort=subject&export={file_format}").content
    table = read_table(Source(f"inbox.{file_format}", exported), [Column("sent"), Column("subject"), Column("text")])
    assert table.columns["subject"] == [f"Notice {n:02}" for n in range(60)]
    assert (table.columns["text"][0], table.columns["sent"][0]) == ("=1+1", "2027-02-16 09:00:00-05:00")


def test_users_text_stays_text(people, clock):
    notify([people.own], "<b>bold</b>", "<i>slanted</i>", now=clock.now)
    for url in ("/", "/inbox/", Notice.objects.get().get_absolute_url(), "/search/?q=<b>bold"):
        text = web(people.own).get(url).text
        assert "&lt;b&gt;bold" in text
        assert "<b>" not in text


COLUMNS = [Column("subject", example="Hello"), Column("mw", cells.mw, example="1.5")]


@allow(Role.TRADE)
def upload_notices(request):
    def read(source):
        table = read_table(source, COLUMNS)
        table.raise_problems()
        return table

    def commit(source, data):
        for subject in read(source).columns["subject"]:
            notify([request.user], subject, "", now=request.now)
        return done(request, "Stored.", "/")

    return upload_page(
        request,
        title="Upload",
        submit="Store",
        preview=lambda source, data: Preview([("Rows", len(read(source)))]),
        commit=commit,
        sample=lambda: sample_table("notices", COLUMNS),
    )


urlpatterns = [path("upload/", upload_notices), *routes.urlpatterns]


@pytest.mark.urls(__name__)
class TestUploads:
    def test_the_template_can_be_uploaded(self, people):
        client = web(people.own)
        upload(client, "/upload/", client.get("/upload/?template").content)
        assert Notice.objects.get().subject == "Hello"

    def test_the_paste_box_shows_the_columns(self, people):
        assert 'placeholder="subject,mw\nHello,1.5"' in web(people.own).get("/upload/").text

    def test_every_bad_row_is_shown_and_the_paste_is_kept(self, people):
        response = web(people.own).post("/upload/", {"pasted": "subject\tmw\na\t1\nb\tlots\nc\t-1"})
        assert [(problem.row, problem.column) for problem in response.context["form"].problems] == [
            (3, "mw"),
            (4, "mw"),
        ]
        assert "b\tlots" in response.text

    def test_only_the_uploader_confirms_and_only_once(self, people):
        client = web(people.own)
        confirmation = {"staged": client.post("/upload/", {"pasted": "subject,mw\na,1"}).context["staged"].pk}
        web(people.rival).post("/upload/", confirmation)
        assert not Notice.objects.exists()
        client.post("/upload/", confirmation)
        client.post("/upload/", confirmation)
        assert Notice.objects.count() == 1


def test_figures():
    assert formats.money(Decimal("-1234.505")) == "−$1,234.51"
    assert [formats.mw(value) for value in (1200, -0.01, None)] == ["1,200.0", "0.0", "–"]
    assert [formats.time_left(s) for s in (90_000, 3_660, 61, 0)] == [
        "in 1 d 1 h",
        "in 1 h 1 min",
        "in 1 min 1 s",
        "passed",
    ]


def test_ticks_are_round_and_span_the_data():
    assert round_ticks(-30, 170) == [-50, 0, 50, 100, 150, 200]


def test_bars_stack_to_scale():
    chart = Chart("Requests", [Series("A", [("PJM", 40)], "bar"), Series("B", [("PJM", 60)], "bar")], "MW", height=136)
    assert re.findall(r'd="M\S+ (\S+)h\S+V(\S+)h', str(chart)) == [("110.0", "70.0"), ("70.0", "10.0")] * 2
    assert re.findall(r'viewBox="0 0 (\d+)', str(chart)) == ["720", "340"]


@pytest.mark.parametrize("x", [1, "Jan", datetime(2027, 1, 1, tzinfo=UTC), datetime(2027, 1, 1, tzinfo=UTC).date()])
def test_a_single_point_at_zero_can_be_drawn(x):
    assert "<svg" in str(Chart("Fund", [Series("Balance", [(x, 0)], "step")], "$"))


def test_the_search_puts_the_closest_name_first_and_leads_somewhere_from_each_hit(people, clock):
    hits = web(people.own).get("/search/?q=obligation").context["table"].rows
    assert [hit.label for hit in hits][:2] == ["Obligation", "Unsettled obligation"]
    assert "/calendar/" in [hit.url for hit in web(people.own).get("/search/?q=calend").context["table"].rows]
    assert all(hit.url for hit in web(people.own).get("/search/?q=riv").context["table"].rows)


def test_a_phone_names_each_of_a_few_bars_and_some_of_many():
    def names_on_a_phone(names):
        drawn = str(Chart("Requests", [Series("A", [(name, 1) for name in names], "bar")], "MW"))
        return re.findall(r'"middle">([^<]+)', drawn.partition("for-phone")[2])

    areas = ["Eastmarch", "Northland", "Westreach", "All areas"]
    assert names_on_a_phone(areas) == areas
    assert names_on_a_phone([f"Month {n:02}" for n in range(12)]) == ["Month 00", "Month 03", "Month 06", "Month 09"]
