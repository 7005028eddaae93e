"""The console's page around a refusal, for a browser that has opened a download or some other address."""

from html import escape

from litestar import Response

from app.console.routes import POLICY, STATIC


def refusal_page(status: int, code: str, message: str, headers: dict[str, str]) -> Response[str]:
    page = (STATIC / "index.html").read_text().replace("main.js", "refusal.js")
    page = page.replace("<main ", f'<main data-code="{code}" data-message="{escape(message)}" ')
    own = {"Content-Security-Policy": POLICY, "Referrer-Policy": "same-origin", "Cache-Control": "no-store"}
    return Response(page, status_code=status, headers=headers | own, media_type="text/html")
