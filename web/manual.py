"""Serves the manual as web pages, which need no internet.

The Markdown files are rendered on request. Every page and picture has a plain name, such as `watch.html`, and
all links are relative, so the same pages also work as files in one folder. The name in a request is only
looked up among the manual's own names, and never becomes part of a path.
"""

import asyncio
import os
import re
from collections import Counter
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote, urlsplit

from aiohttp import web

if TYPE_CHECKING:
    from markdown_it.token import Token

_HERE = Path(__file__).resolve().parent
_IN_A_WHEEL = _HERE / "pages" / "manual"
_STYLESHEET = _HERE / "pages" / "manual.css"
_CONTENTS = "index.html"
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".png": "image/png",
    ".svg": "image/svg+xml",
    ".txt": "text/plain",
}
_EXAMPLES = ("island-sprint.toml", "lamp.py")
"""The files in docs/ that pages link to as examples. A wheel does not have them."""
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title} - multiop manual</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="manual.css">
</head>
<body>
<nav aria-label="Manual"><a href="index.html">The multiop manual</a></nav>
<main>
{body}</main>
</body>
</html>
"""


class Manual:
    """The pages and pictures below one folder, which is laid out as the source tree is."""

    def __init__(self, root: Path) -> None:
        self._sources = _sources_in(root.resolve())
        self._names = {source: name for name, source in self._sources.items()}

    @classmethod
    def installed(cls) -> "Manual":
        """Return the manual that came with this program, whether that is a wheel or a clone."""
        return cls(_IN_A_WHEEL if _IN_A_WHEEL.is_dir() else _HERE.parent)

    @property
    def names(self) -> list[str]:
        return list(self._sources)

    def read(self, name: str) -> bytes:
        """Return the page, picture or stylesheet that has one of `names`."""
        source = self._sources[name]
        if source.suffix == ".md":
            return self._render(source).encode()
        return source.read_bytes()

    def write_to(self, folder: Path) -> None:
        """Write the whole manual as files that a browser can open without a server."""
        folder.mkdir(parents=True, exist_ok=True)
        for name in self.names:
            (folder / name).write_bytes(self.read(name))

    def _render(self, source: Path) -> str:
        # This import is deferred, because the web process has a memory budget and most stations never open
        # the manual.
        from markdown_it import MarkdownIt

        markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
        tokens = markdown.parse(source.read_text("utf-8"))
        headings = _anchor_headings(tokens)
        for token in tokens:
            _align_by_class(token)
            self._redirect_links(token.children or [], source)
        body = markdown.renderer.render(tokens, markdown.options, {})
        title = headings[0] if headings else source.stem
        return _PAGE.format(title=escape(title), body=_made_accessible(body))

    def _redirect_links(self, tokens: list["Token"], page: Path) -> None:
        """Point a paragraph's links and pictures at the manual's names.

        A link to a file that is not in the manual keeps its words, and is no longer a link.
        """
        is_dead_link = False
        for token in tokens:
            if token.type == "image":
                token.attrs["src"] = self._address(str(token.attrs["src"]), page) or ""
            elif token.type == "link_open":
                address = self._address(str(token.attrs["href"]), page)
                is_dead_link = address is None
                token.attrs["href"] = address or ""
                token.hidden = is_dead_link
            elif token.type == "link_close":
                token.hidden = is_dead_link

    def _address(self, link: str, page: Path) -> str | None:
        """Return where a page's link leads in the manual, or None if the manual lacks that file."""
        parts = urlsplit(link)
        is_external = bool(parts.scheme or parts.netloc)
        if is_external or not parts.path:
            return link
        target = Path(os.path.normpath(page.parent / unquote(parts.path)))
        name = self._names.get(target)
        if name and parts.fragment:
            return f"{name}#{parts.fragment}"
        return name


def routes() -> list[web.RouteDef]:
    """Return the routes of /manual/ and its pages. `watch`, `watch.md` and `watch.html` are one page."""
    return [
        web.get("/manual", _add_the_slash),
        web.get("/manual/", _serve),
        web.get("/manual/{name}", _serve),
    ]


async def _add_the_slash(request: web.Request) -> web.Response:
    """Redirect to /manual/, because the relative links of the first page need the slash."""
    return web.Response(status=302, headers={"Location": "/manual/"})


async def _serve(request: web.Request) -> web.Response:
    """Answer from a thread, so that rendering a page does not delay an operator's GO or WAIT."""
    return await asyncio.to_thread(_response_for, request.match_info.get("name", _CONTENTS))


def _response_for(wanted: str) -> web.Response:
    manual = Manual.installed()
    name = wanted if wanted in manual.names else f"{wanted.removesuffix('.md')}.html"
    if name not in manual.names:
        body = (
            "<h1>No such page</h1>\n<p>The manual has no such page. "
            '<a href="index.html">See its contents.</a></p>\n'
        )
        page = _PAGE.format(title="No such page", body=body)
        return web.Response(status=404, text=page, content_type="text/html")
    content_type = _TYPES[Path(name).suffix]
    charset = "utf-8" if content_type.startswith("text/") else None
    return web.Response(body=manual.read(name), content_type=content_type, charset=charset)


def _sources_in(root: Path) -> dict[str, Path]:
    """Return the file behind each of the manual's names."""
    docs = root / "docs"
    sources = {
        _CONTENTS: root / "README.md",
        "deploy.html": root / "deploy" / "README.md",
        "deploy-box.html": root / "deploy" / "box" / "README.md",
        _STYLESHEET.name: _STYLESHEET,
    }
    sources |= {f"{page.stem}.html": page for page in docs.glob("*.md")}
    sources |= {picture.name: picture for picture in (*docs.glob("*.png"), *docs.glob("*.svg"))}
    sources |= {f"{example}.txt": docs / example for example in _EXAMPLES}
    return {name: source for name, source in sources.items() if source.is_file()}


def _anchor_headings(tokens: list["Token"]) -> list[str]:
    """Give each heading the anchor that GitHub gives it, and return the headings' words."""
    headings = []
    uses = Counter[str]()
    for index, token in enumerate(tokens):
        if token.type != "heading_open":
            continue
        pieces = tokens[index + 1].children or []
        words = "".join(piece.content for piece in pieces)
        anchor = re.sub(r"[^\w\- ]", "", words.lower()).replace(" ", "-")
        token.attrs["id"] = f"{anchor}-{uses[anchor]}" if uses[anchor] else anchor
        uses[anchor] += 1
        headings.append(words)
    return headings


def _align_by_class(token: "Token") -> None:
    """Turn a table cell's inline style, which the site's security policy forbids, into a class."""
    if style := token.attrs.pop("style", None):
        token.attrs["class"] = str(style).removeprefix("text-align:")


def _made_accessible(body: str) -> str:
    """Let a keyboard scroll wide tables and code, and make an empty corner cell an ordinary one."""
    body = body.replace("<pre>", '<pre tabindex="0">')
    body = body.replace("<table>", '<div class="table" tabindex="0"><table>')
    body = body.replace("</table>", "</table></div>")
    return body.replace("<th></th>", "<td></td>")
