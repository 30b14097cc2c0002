"""The app in this process, asked as its own page would ask it."""

import json
from urllib.parse import parse_qsl

from app import create_app
from callbacks.server.config import Config
from tests.support.client import request_for


class Site:
    def __init__(self, folder, **config):
        self.client = create_app(Config(folder, **config), warm_up=False).server.test_client()

    def section(self, name, **settings):
        while True:
            response = self.client.post("/api/section", json=request_for(name, settings))
            assert response.status_code == 200, response.text
            reply = {key: value for key, value in response.json.items() if key != "crowded"}
            if reply["state"] != "running":
                return reply

    def text(self, name, **settings):
        reply = self.section(name, **settings)
        assert reply["state"] == "done", reply
        return json.dumps(reply, ensure_ascii=False)

    def upload(self, data, name="prices.csv", **query):
        return self.client.post("/api/upload", query_string={"name": name, **query}, data=data).json

    def open(self, link, charts=False, **more):
        """The words on the page that a link shows, with its open tab. With `charts`, also its controls and axes."""
        route, _, query = link.partition("?")
        settings = {**dict(parse_qsl(query)), **more, "page": route}
        page = self.section("page", **settings)["regions"]
        replies = [self.section(name, **settings) for name in ("header", *_sections(page))]
        assert replies and all(reply["state"] == "done" for reply in replies), replies
        regions = [reply["regions"] for reply in replies]
        return " ".join(_labels([page, *regions]) if charts else _words(regions))


def _sections(node, tab=None):
    if isinstance(node, dict) and "props" in node:
        props = node["props"]
        if "data-status" in props and props["data-status"] not in ("export", "code"):
            yield props["data-status"]
        elif node["type"] != "TabsPanel" or props["value"] == tab:
            yield from _sections(props.get("children"), props["value"] if node["type"] == "Tabs" else tab)
    elif isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _sections(child, tab)


def _words(node):
    if isinstance(node, str):
        yield node
    elif isinstance(node, dict) and "props" in node:
        yield from _words([node["props"].get(name) for name in ("children", "data")])
    elif isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _words(child)


def _labels(node, wanted=False):
    """Whatever is shown as words, except the menu of lessons, which are of simulated series."""
    if isinstance(node, str):
        yield from [node] * wanted
    elif isinstance(node, dict) and node.get("type") != "Nav":
        for key, child in node.items():
            yield from _labels(child, key in ("children", "label", "text", "name", "head", "body"))
    elif isinstance(node, list):
        for child in node:
            yield from _labels(child, wanted)
