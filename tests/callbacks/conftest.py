import json

import pytest

from app import create_app
from benchmarks.client import callback_body
from callbacks.config import Config


class Site:
    """The app, asked as a browser would ask it."""

    def __init__(self, folder, **config):
        self.client = create_app(Config(folder, **config), warm_up=False).server.test_client()

    def section(self, name, **settings):
        while True:
            response = self.client.post("/_dash-update-component", json=callback_body(name, settings))
            assert response.status_code == 200, response.text
            (reply,) = (output["data"] for output in response.json["response"].values())
            if reply["state"] != "running":
                return reply

    def text(self, name, **settings):
        reply = self.section(name, **settings)
        assert reply["state"] == "done", reply
        return json.dumps(reply, ensure_ascii=False)

    def upload(self, data, name="prices.csv", **query):
        return self.client.post("/api/upload", query_string={"name": name, **query}, data=data).json


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return Site(tmp_path_factory.mktemp("site"))
