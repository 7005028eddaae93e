"""Reads a served archive as a client would. A sample keeps the questions with their answers."""

import hashlib
from urllib.error import HTTPError

PASSWORD = "the sample's password"

QUESTIONS = {
    "stats": "{ stats { sources entries pages snapshots changes storedBytes } }",
    "sources": "{ sources { nodes { code name kind baseUrl startUrls } } }",
    "users": "{ users { nodes { id username email role status } } }",
    "taxonomy": "{ taxonomyNodes { nodes { id name path entryCount } } }",
    "entries": """{ entries(includeChildren: true) { nodes {
        id title sourceKind entityKind visibility archivedAt source { code } identity { key }
        owner { username } taxonomyNodes { path } artifacts { nodes { role path size sha256 downloadUrl } } } } }""",
    "snapshots": """{ snapshots(first: 100) { nodes {
        id url capturedAt statusCode mediaType title rawUrl replayUrl entry { id } } } }""",
    "changes": "{ changes { nodes { id url kind before { id } edits { section removed added } } } }",
    "search": '{ search(query: "lantern", view: SNAPSHOTS, sort: NEWEST) { nodes { snapshot { id } } } }',
    "failed records": "{ failedRecords { nodes { locator status received } } }",
}


def answers(server, questions):
    found = {name: server.graphql(question) for name, question in questions.items()}
    paths = [snapshot["rawUrl"] for snapshot in found["snapshots"]["snapshots"]["nodes"]]
    for entry in found["entries"]["entries"]["nodes"]:
        paths += [artifact["downloadUrl"] for artifact in entry["artifacts"]["nodes"]]
    found["payloads"] = {}
    for path in paths:
        status, body = fetched(server, path)
        assert status == 200, path
        found["payloads"][path] = hashlib.sha256(body).hexdigest()
    return found


def fetched(server, path):
    try:
        reply = server.open(path)
    except HTTPError as error:
        reply = error
    with reply:
        return reply.status, reply.read()
