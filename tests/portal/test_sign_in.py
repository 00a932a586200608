import re
from datetime import timedelta

import pytest
from allauth.mfa.totp.internal.auth import TOTP, format_hotp_value, generate_totp_secret, hotp_value

from portal import clock as market_clock
from portal.models import ClockShift, User
from tests.support.market import PASSWORD, api, web


def sign_in(client, username, password=PASSWORD):
    return client.post("/accounts/login/", {"login": username, "password": password})


def test_guessing_locks_the_sign_in_for_a_while(people, clock):
    client = web()
    for _ in range(5):
        sign_in(client, "own", "a wrong guess")
    assert b"Too many failed" in sign_in(client, "own").content
    clock.set(clock.now + timedelta(minutes=6))
    assert sign_in(client, "own").url == "/"


def test_a_forgotten_password_is_reset_by_e_mail(people, mailoutbox):
    client = web()
    client.post("/accounts/password/reset/", {"email": people.own.email})
    link = re.search(r"/accounts/password/reset/key/\S+", mailoutbox[0].body)[0]
    client.post(client.get(link).url, {"password1": "a brand new phrase", "password2": "a brand new phrase"})
    assert sign_in(web(), "own", "a brand new phrase").url == "/"
    assert b"Bad Token" in web().get(link, follow=True).content


def test_staff_need_a_second_factor_and_members_do_not(people, settings, clock):
    settings.STAFF_NEED_SECOND_FACTOR = True
    assert web(people.own).get("/").status_code == 200
    assert web(people.operator).get("/account/tokens/new/").url == "/accounts/2fa/totp/activate/"

    secret, client = generate_totp_secret(), web()
    TOTP.activate(people.operator, secret)
    challenge = sign_in(client, "operator").url
    client.post(challenge, {"code": "000000"})
    assert client.get("/").status_code == 302
    client.post(challenge, {"code": format_hotp_value(hotp_value(secret, int(clock.now.timestamp()) // 30))})
    assert client.get("/").status_code == 200


@pytest.mark.parametrize(("seconds_old", "status"), [(30, 200), (60, 302)])
def test_a_code_outlasts_its_thirty_seconds_once(people, clock, seconds_old, status):
    secret, client = generate_totp_secret(), web()
    TOTP.activate(people.operator, secret)
    code = format_hotp_value(hotp_value(secret, (int(clock.now.timestamp()) - seconds_old) // 30))
    client.post(sign_in(client, "operator").url, {"code": code})
    assert client.get("/").status_code == status


def test_an_idle_session_ends_even_if_a_page_refreshes_itself(people, clock):
    client = web(people.own)
    client.get("/")
    clock.set(clock.now + timedelta(minutes=119))
    assert client.get("/").status_code == 200
    clock.set(clock.now + timedelta(minutes=119))
    assert client.get("/", headers={"X-Refresh": "1"}).status_code == 200
    clock.set(clock.now + timedelta(minutes=2))
    assert client.get("/").status_code == 302


def test_a_busy_session_ends_after_twelve_hours(people, clock):
    client = web()
    sign_in(client, "own")
    client.get("/")
    statuses = []
    for _ in range(13):
        clock.set(clock.now + timedelta(minutes=59))
        statuses.append(client.get("/").status_code)
    assert statuses == [200] * 12 + [302]


def test_shutting_a_user_out_ends_their_session_and_tokens(people):
    pages, rest = web(people.own), api(people.own)
    User.objects.filter(pk=people.own.pk).update(is_active=False)
    assert (pages.get("/").status_code, rest.get("/api/v1/users/me/").status_code) == (302, 401)


@pytest.mark.parametrize("is_demo", [True, False])
def test_the_demos_sign_ins_and_clock_exist_only_in_the_demo(people, settings, clock, is_demo):
    settings.DEMO = is_demo
    User.objects.filter(username="own").update(is_demo=True)
    ClockShift.objects.create(length=timedelta(hours=1))
    client = web()
    assert (b"tieline-demo" in client.get("/accounts/login/").content) == is_demo
    sign_in(client, "own")
    assert (client.get("/").status_code == 200) == is_demo
    assert (api(people.own).get("/api/v1/users/me/").status_code == 200) == is_demo
    assert (web(people.operator).get("/demo/clock/").status_code == 200) == is_demo
    assert (market_clock.now() > clock.now) == is_demo


def test_nobody_signs_themselves_up(people):
    web().post("/accounts/signup/", {"username": "x", "email": "x@x.example", "password1": PASSWORD})
    assert not User.objects.filter(username="x").exists()


def test_pages_forbid_inline_and_foreign_code(people):
    policy = web(people.own).get("/")["Content-Security-Policy"]
    assert policy.startswith("default-src 'none'")
    assert "unsafe" not in policy
