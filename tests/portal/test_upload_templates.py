"""An upload page whose template has a row for each record."""

import pytest
from django.urls import path

from portal import routes
from portal.access import allow
from portal.roles import Role
from portal.web.uploads import RecordTemplate, upload_page
from tests.support.market import web

made = []


@allow(Role.TRADE)
def upload_records(request):
    def rows():
        for number in range(3):
            made.append(number)
            yield number, "Béta"

    template = RecordTemplate("records.csv", ["number", "name"], rows())
    return upload_page(request, title="Upload", submit="Store", preview=None, commit=None, sample=lambda: template)


urlpatterns = [path("upload/", upload_records), *routes.urlpatterns]


@pytest.mark.urls(__name__)
def test_the_page_makes_one_row_and_the_download_all(people):
    made.clear()
    assert 'placeholder="number,name\n0,Béta"' in web(people.own).get("/upload/").text
    assert made == [0]
    assert (
        web(people.own).get("/upload/?template").content.decode("utf-8-sig") == "number,name\n0,Béta\n1,Béta\n2,Béta\n"
    )
