"""The page's requests, made without a browser."""

import time

from doselim.backend.cache import ResultCache
from doselim.backend.jobs import Jobs
from doselim.files.link import pack_json, to_link
from doselim.web.app import create_app
from tests.support import OPENING

CALLBACK = "/_dash-update-component"


def body(feed="live", scenario=OPENING, page="explore", chosen=None, **fields):
    data = {"number": 1, "tab": "tab", "page": page, "link": to_link(scenario)}
    data |= {"choices": pack_json({page: chosen}) if chosen else "", **fields}
    return {
        "output": f"{feed}-reply.data",
        "outputs": {"id": f"{feed}-reply", "property": "data"},
        "inputs": [{"id": f"{feed}-request", "property": "data", "value": data}],
        "changedPropIds": [f"{feed}-request.data"],
    }


def reply_in(answer):
    (output,) = answer["response"].values()
    return output["data"]


class Client:
    def __init__(self):
        self.jobs = Jobs(ResultCache())
        self.http = create_app(self.jobs).server.test_client()

    def ask(self, *arguments, **fields):
        response = self.http.post(CALLBACK, json=body(*arguments, **fields))
        assert response.status_code == 200, response.text
        return reply_in(response.json)

    def finish(self, *arguments, **fields):
        while "progress" in (reply := self.ask(*arguments, **fields)):
            time.sleep(0.02)
        return reply
