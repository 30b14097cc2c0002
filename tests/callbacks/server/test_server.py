import pytest

from callbacks.jobs import priorities as right_of_way
from callbacks.server import section_requests as answers
from evt_core import limits
from tests.support import price_csv
from tests.support.client import request_for
from tests.support.site import Site


def test_an_upload_survives_a_restart_until_it_is_deleted(tmp_path):
    reference = Site(tmp_path).upload(price_csv(), "../mine.csv")["reference"]
    restarted = Site(tmp_path)
    assert "mine: 1,500 daily values" in restarted.text("data", series=reference)
    assert "mine" not in restarted.text("header")
    restarted.client.post("/api/delete", data=reference)
    assert "no longer on the server" in restarted.section("data", series=reference)["message"]
    assert list((tmp_path / "uploads").iterdir()) == []


def test_a_refused_file_is_not_kept_and_a_question_can_be_answered(tmp_path):
    site = Site(tmp_path)
    assert "web page" in site.upload(b"<html><body>")["error"] and not list((tmp_path / "uploads").iterdir())
    asked = site.upload(b"Date,Close\n01/02/2024,10\n01/03/2024,11\n01/04/2024,13\n")
    answered = f"{asked['reference']}~{asked['option']}={asked['answers'][0][0]}"
    assert site.client.post("/api/check", data=answered).json == {"reference": answered}


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:8050", 200),
        ("127.0.0.1", 200),
        ("[::1]:1", 200),
        ("risk.example", 200),
        ("evil.example", 400),
        ("localhost.evil.example", 400),
    ],
)
def test_the_host_header_is_checked(tmp_path, host, status):
    assert Site(tmp_path, allowed_hosts=("risk.example",)).client.get("/", headers={"Host": host}).status_code == status


def test_on_loopback_no_other_name_is_accepted(site, tmp_path):
    assert site.client.get("/", headers={"Host": "risk.example"}).status_code == 400
    assert Site(tmp_path, host="0.0.0.0").client.get("/", headers={"Host": "risk.example"}).status_code == 200


def test_a_password_guards_every_route_but_health(tmp_path):
    client = Site(tmp_path, password="sésame").client
    for rule in client.application.url_map.iter_rules():
        path, method = rule.rule.replace("<", "").replace(">", ""), "POST" if "POST" in rule.methods else "GET"
        assert client.open(path, method=method, auth=("", "wrong")).status_code == (
            200 if path == "/health" else 401
        ), path
    assert client.get("/", auth=("anyone", "sésame")).status_code == 200


def test_headers_and_requests_from_other_sites(site):
    headers = site.client.get("/").headers
    assert (
        "default-src 'self'" in headers["Content-Security-Policy"]
        and "unsafe-eval" not in headers["Content-Security-Policy"]
    )
    assert headers["X-Content-Type-Options"] == "nosniff"
    for sender in ({"Origin": "http://evil.example"}, {"Sec-Fetch-Site": "cross-site"}):
        assert site.client.post("/api/upload", data=price_csv(), headers=sender).status_code == 403


@pytest.mark.parametrize(
    "named, host, forwarded, origin, status",
    [
        ("risk.example", "127.0.0.1:8050", "", "http://risk.example:8080", 200),
        ("risk.example", "risk.example", "", "https://RISK.example:8443", 200),
        ("risk.example", "risk.example:80", "", "http://risk.example", 200),
        ("", "127.0.0.1:8050", "risk.example", "http://risk.example", 200),
        ("risk.example:8080", "risk.example", "", "http://risk.example:8080", 200),
        ("risk.example:8080", "risk.example", "", "http://risk.example:9000", 403),
        ("risk.example", "risk.example:8080", "", "http://risk.example:9000", 403),
        ("risk.example", "127.0.0.1:8050", "", "http://risk.example.evil.example", 403),
        ("risk.example", "127.0.0.1:8050", "", "http://127.0.0.1:9000", 403),
        ("localhost", "localhost:8050", "", "http://localhost:9000", 403),
        ("risk.example", "127.0.0.1:8050", "", "null", 403),
        ("risk.example", "127.0.0.1:8050", "evil.example", "http://evil.example", 400),
    ],
)
def test_whose_requests_come_through_a_proxy(tmp_path, named, host, forwarded, origin, status):
    client = Site(tmp_path, allowed_hosts=tuple(named.split())).client
    headers = {"Host": host, "Origin": origin} | ({"X-Forwarded-Host": forwarded} if forwarded else {})
    assert client.post("/api/cancel", headers=headers).status_code == status


def test_oversized_and_malformed_requests(site):
    assert site.client.post("/api/upload", data=bytes(limits.FILE_BYTES + 1)).status_code == 413
    assert site.client.post("/api/section", json=request_for("data", {"x": "y" * 600_000})).status_code == 413
    for body in ({}, [], {"section": "data", "settings": 1}):
        assert "not understood" in site.client.post("/api/section", json=body).json["message"]
    for rule in site.client.application.url_map.iter_rules():  # Dash's own among them
        if "POST" in rule.methods:
            for body in (b"{}", b"[]", b"{"):
                response = site.client.post(rule.rule, data=body, content_type="application/json")
                assert response.status_code < 500 and "Traceback" not in response.text, rule
    assert "not understood" in site.section("no-such-section")["message"]
    assert site.section("threshold", u=["a list"], level=7)["state"] == "done"


def test_a_page_is_told_when_others_crowd_the_server(site, monkeypatch):
    monkeypatch.setattr(right_of_way, "_CALM_SECONDS", 3600)
    monkeypatch.setattr(answers, "RIGHT_OF_WAY", right_of_way.RightOfWay())
    replies = [site.client.post("/api/section", json=request_for("header", {}, tab)).json for tab in "aab"]
    assert ["crowded" in reply for reply in replies] == [False, False, True]
