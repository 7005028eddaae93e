import pytest

from app.index.documents.content import Region
from app.index.documents.extract import extract

PROSE = "<p>" + "The archive keeps the minutes of every meeting of the council. " * 6 + "</p>"
MAIN = f"<main><h1>Minutes</h1>{PROSE}</main>"
COLUMNS = "<div>Group</div><div><a href=a>One</a></div><div><a href=b>Two</a></div><div><a href=c>X</a></div>"


def region_of_x(html):
    blocks = extract(html.encode(), "text/html", "utf-8").blocks
    return next(block.region for block in blocks if block.text.startswith("X"))


@pytest.mark.parametrize(
    ("html", "region"),
    [
        (f"<nav>X</nav>{PROSE}", Region.NAVIGATION),
        (f"<main><div role=navigation>X</div>{PROSE}</main>", Region.NAVIGATION),
        (f"<ul class=mainMenu><li><a href=a>X</a></ul>{PROSE}", Region.NAVIGATION),
        (f"<p><a href=a>X</a> <a href=b>Two</a> <a href=c>Three</a><h1>Title</h1>{PROSE}", Region.NAVIGATION),
        (f"<header>X</header>{PROSE}", Region.HEADER),
        (f"{PROSE}<div><button aria-expanded=false>X menu</button></div>", Region.CONTROL),
        (
            f"{PROSE}<div><button aria-expanded=false>X lists the boats by their berth</button></div>",
            Region.MAIN,
        ),
        (
            f"<h1>Boats</h1><div class=grid-footer><table>{'<tr><td>X<td>Berth' * 3}</table></div>",
            Region.MAIN,
        ),
        (f"<div>X</div>{MAIN}", Region.HEADER),
        (f"{MAIN}<div>X</div>", Region.FOOTER),
        (f"{PROSE}<div id=footer>X</div>", Region.FOOTER),
        (f"<p>Short</p><footer>X{PROSE}</footer>", Region.FOOTER),
        (f"{PROSE}<p>X © 2020", Region.FOOTER),
        (PROSE + COLUMNS * 3, Region.FOOTER),
        (f"{MAIN}<aside>X{PROSE}</aside>", Region.ASIDE),
        (f"<main>{PROSE}<div class=related-posts>X</div></main>", Region.ASIDE),
        (f"{PROSE}<div hidden>X</div>", Region.ASIDE),
        (f"<div class=cookie_banner>X{PROSE * 3}</div>{PROSE}", Region.BANNER),
        (f"<div id=cookies>X<p><button>Oui</button></div>{PROSE}", Region.BANNER),
        (f"<main><button>X</button>{PROSE}</main>", Region.CONTROL),
    ],
)
def test_furniture_is_set_apart(html, region):
    assert region_of_x(html) is region


@pytest.mark.parametrize(
    "html",
    [
        f"<article><header>X</header>{PROSE}</article>",
        f"<header><h1>X</h1></header><main>{PROSE}</main>",
        f"<main>{PROSE}<aside>X: a note.</aside></main>",
        f"<main><div id=cookies>X</div>{PROSE}</main>",
        f"{PROSE}<section id=navigation>X</section>",
        f"{PROSE}<dl><dt id=send-feedback>X</dl>",
        f"{PROSE}<div class=menu>X soup, 4 euros</div>",
        f"{PROSE}<div class=card-footer>X</div>",
        f"<table><tr class=header><th>X<th>Y<tr><td>1<td>2</table>{PROSE}",
        f"<div class=has-sidebar>X</div>{PROSE}",
        f"<div class=sidebar><main>X{PROSE}</main></div>",
        f"<form><p>X{PROSE}</form>",
        f"<nav><a href=a>Left unclosed</a><p>X{PROSE}",
        f"<div hidden><p>X{PROSE}</div><main>Loading</main>",
        f"<main>Hello</main><p>X{PROSE * 3}",
        f"{PROSE}<div role=tabpanel hidden>X</div>",
        f"{PROSE}<h2><button>X</button></h2>",
        f"{PROSE}<h2>Downloads</h2>{COLUMNS * 3}",
        f"{PROSE}<ul>{'<li><a href=a>X</a>' * 12}</ul>",
    ],
)
def test_substance_stays_in_main_despite_a_misleading_signal(html):
    assert region_of_x(html) is Region.MAIN
