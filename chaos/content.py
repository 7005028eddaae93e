"""What an archive holds, free of ids and times, and how two such accounts differ."""

from collections import Counter

from app.infra.db.sql import statements
from chaos.material import WORDS

SQL = statements(__file__)
_SHOWN = 5
_SEARCH = """query ($words: String!, $after: String) {
  search(query: $words, first: 100, after: $after) {
    nodes { snapshotCount snapshot { url title } } pageInfo { hasNextPage endCursor }
  }
}"""


async def content_of(archive):
    content = {}
    for name in [name for name in SQL if name != "named"]:
        content[name] = Counter(map(tuple, await archive.rows(f"{SQL['named']}\n{SQL[name]}")))
    content["search_hits"] = Counter()
    for words in (*WORDS, "talk", "tide", "étude"):
        page = {"hasNextPage": True, "endCursor": None}
        while page["hasNextPage"]:
            found = (await archive.graphql(_SEARCH, words=words, after=page["endCursor"]))["search"]
            content["search_hits"].update(
                (words, hit["snapshotCount"], *hit["snapshot"].values()) for hit in found["nodes"]
            )
            page = found["pageInfo"]
    return content


def differences(expected, found):
    """A line for each kind of difference, with examples. A row that is there twice counts."""
    lines = []
    for name, rows in expected.items():
        if not rows:
            lines.append(f"The undisturbed archive has no {name}, so nothing was compared.")
        for verb, odd in (("lacks", rows - found[name]), ("has a surplus of", found[name] - rows)):
            if odd:
                lines.append(f"The disturbed archive {verb} {odd.total():,} {name}, such as:")
                lines += [f"    {str(row)[:400]}" for row in sorted(odd, key=str)[:_SHOWN]]
    return lines
