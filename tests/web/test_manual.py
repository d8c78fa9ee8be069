"""The manual's pages: served, written as files, and packed into a wheel."""

import subprocess
import sys
import zipfile
from html.parser import HTMLParser
from urllib.parse import urldefrag, urljoin, urlsplit

import pytest
from aiohttp import web
from aiohttp.test_utils import TestClient, TestServer
from markdown_it import MarkdownIt
from yarl import URL

from tests.support.shared import ROOT
from web import manual
from web.manual import Manual

SOURCES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("deploy/**/README.md")]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.elements = []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def values(self, *names):
        return [attributes[name] for _, attributes in self.elements for name in names if name in attributes]

    def count(self, tag):
        return sum(name == tag for name, _ in self.elements)

    @property
    def internal_links(self):
        return [link for link in self.values("href", "src") if not urlsplit(link).scheme]


@pytest.fixture
async def client():
    app = web.Application()
    app.add_routes(manual.routes())
    async with TestClient(TestServer(app)) as made:
        yield made


def pages_of(book):
    return {name: Page(book.read(name).decode()) for name in book.names if name.endswith(".html")}


def broken_links(folder):
    pages = {file.name: Page(file.read_text("utf-8")) for file in folder.glob("*.html")}
    broken = []
    for name, page in pages.items():
        for link in page.internal_links:
            target, anchor = urldefrag(urljoin(name, link))
            is_there = link and (folder / target).is_file()
            if not is_there or (anchor and anchor not in pages[target].values("id")):
                broken.append(f"{name}: {link}")
    return broken


async def test_every_page_is_reached_from_the_first_and_every_link_and_anchor_resolves(client):
    pages = {}
    anchors = []
    waiting = ["/manual/"]
    while waiting:
        address = waiting.pop()
        if address in pages:
            continue
        answer = await client.get(address)
        assert answer.status == 200, address
        pages[address] = Page(await answer.text() if answer.content_type == "text/html" else "")
        for link in pages[address].internal_links:
            target, anchor = urldefrag(urljoin(address, link))
            waiting.append(target)
            if anchor:
                anchors.append((target, anchor))
    assert {f"/manual/{page.stem}.html" for page in ROOT.glob("docs/*.md")} <= set(pages)
    assert anchors
    assert [(target, anchor) for target, anchor in anchors if anchor not in pages[target].values("id")] == []


def test_no_link_of_the_markdown_is_lost():
    """A link to a missing file is rendered as plain words, which following the links would not notice."""
    markdown = MarkdownIt("commonmark").enable("table")
    written = sum(Page(markdown.render(source.read_text("utf-8"))).count("a") for source in SOURCES)
    pages = pages_of(Manual(ROOT))
    links_to_the_contents = len(pages)
    assert sum(page.count("a") for page in pages.values()) == written + links_to_the_contents


def test_each_page_has_a_language_and_a_title_and_nothing_inline():
    for name, page in pages_of(Manual(ROOT)).items():
        assert page.values("lang") == ["en"], name
        assert [page.count(tag) for tag in ("title", "main", "h1")] == [1, 1, 1], name
        assert not (page.count("script") or page.count("style") or page.values("style")), name
        assert len(set(page.values("id"))) == len(page.values("id")), name


@pytest.mark.parametrize(
    ("address", "content_type"),
    [
        ("/manual", "text/html"),
        ("/manual/watch", "text/html"),
        ("/manual/watch.md", "text/html"),
        ("/manual/manual.css", "text/css"),
        ("/manual/operator.png", "image/png"),
        ("/manual/lamp.py.txt", "text/plain"),
    ],
)
async def test_each_kind_of_file_has_its_type(client, address, content_type):
    answer = await client.get(address)
    assert (answer.status, answer.content_type) == (200, content_type)


@pytest.mark.parametrize(
    "name",
    [
        "../pyproject.toml",
        "..%2Fpyproject.toml",
        "..%2FREADME.md",
        "..%5CREADME.md",
        "%2e%2e",
        "pictures.py",
        "watch.md%00",
        "aux",
        "x" * 5000,
    ],
    ids=lambda name: name[:24],
)
async def test_nothing_but_the_manual_is_served(client, name):
    answer = await client.session.get(URL(f"{client.make_url('/manual/')}{name}", encoded=True))
    assert answer.status == 404


def test_markup_in_a_page_is_text_and_a_link_out_of_the_manual_is_dropped(tmp_path):
    (tmp_path / "LICENSE").write_text("MIT")
    (tmp_path / "README.md").write_text(
        "# A <b> `c`\n\n<script>x</script> [licence](LICENSE)\n\n## Same\n\n## Same\n\n| n |\n|--:|\n| 1 |\n"
    )
    html = Manual(tmp_path).read("index.html").decode()
    assert "<title>A &lt;b&gt; c - multiop manual</title>" in html
    assert "&lt;script&gt;x&lt;/script&gt; licence</p>" in html
    assert '<td class="right">' in html
    assert Page(html).values("id") == ["a-b-c", "same", "same-1"]


def test_the_pages_also_work_as_files_in_a_folder(tmp_path):
    Manual(ROOT).write_to(tmp_path / "manual")
    assert (tmp_path / "manual" / "index.html").is_file()
    assert broken_links(tmp_path / "manual") == []


def test_markdown_is_not_loaded_until_a_page_is_asked_for():
    code = "import sys, web.manual; web.manual.routes(); sys.exit('markdown_it' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


@pytest.mark.install
def test_a_wheel_has_only_the_pages_and_pictures_and_renders_them(tmp_path):
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, ROOT], check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    shipped = [file for file in (tmp_path / "site/web/pages/manual").rglob("*") if file.is_file()]
    assert {file.suffix for file in shipped} == {".md", ".png", ".svg"}
    code = "import pathlib, web.manual; web.manual.Manual.installed().write_to(pathlib.Path('../manual'))"
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path / "site", check=True)
    assert len(list(tmp_path.glob("manual/*.html"))) == len(SOURCES)
    assert broken_links(tmp_path / "manual") == []
