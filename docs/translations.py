"""Extracts the sentences from the code and the pages, updates each language's catalogue, and compiles it.

`python run.py translations` does that for every language. With a language's code after it, it also starts
a catalogue for that language.
"""

import ast
import sys
import tomllib
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_file
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po
from babel.util import pathmatch

from contest.language import DOMAIN, LOCALES

ROOT = Path(__file__).resolve().parent.parent
_KEYWORDS = dict.fromkeys(("_", "sentence", "template"))


def extract_python(
    file: BinaryIO, keywords: list[str], comment_tags: list[str], options: dict
) -> Iterator[tuple]:
    """A Babel extractor. Unlike Babel's own, it finds calls inside f-strings on every version of Python."""
    calls = [node for node in ast.walk(ast.parse(file.read())) if isinstance(node, ast.Call) and node.args]
    for call in sorted(calls, key=lambda each: (each.lineno, each.col_offset)):
        is_marked = isinstance(call.func, ast.Name) and call.func.id in keywords
        if is_marked and isinstance(call.args[0], ast.Constant):
            yield call.lineno, call.func.id, call.args[0].value, []


def extracted() -> dict[str, list[str]]:
    """Each English sentence, with the files that have it."""
    found: dict[str, list[str]] = {}
    for mapping in tomllib.loads((ROOT / "babel.toml").read_text("utf-8"))["mappings"]:
        method = mapping.pop("method")
        patterns = mapping.pop("pattern")
        for name in _files(patterns):
            for _line, text, *_rest in extract_from_file(method, ROOT / name, _KEYWORDS, options=mapping):
                found.setdefault(text, []).append(name)
    return found


def _files(patterns: list[str]) -> list[str]:
    names = []
    for pattern in patterns:
        folder = ROOT / pattern.partition("*")[0]
        within = (path.relative_to(ROOT).as_posix() for path in folder.rglob("*"))
        names += sorted(name for name in within if pathmatch(pattern, name))
    return names


def source_of(code: str) -> Path:
    return LOCALES / code / "LC_MESSAGES" / f"{DOMAIN}.po"


def codes() -> list[str]:
    return sorted(path.parent.parent.name for path in LOCALES.glob(f"*/LC_MESSAGES/{DOMAIN}.po"))


def read(code: str) -> Catalog:
    if not source_of(code).exists():
        return Catalog(locale=code, project=DOMAIN, fuzzy=False)
    with source_of(code).open("rb") as file:
        return read_po(file, locale=code)


def compiled(catalogue: Catalog) -> bytes:
    output = BytesIO()
    write_mo(output, catalogue, use_fuzzy=False)
    return output.getvalue()


def update(code: str, sentences: dict[str, list[str]]) -> list[str]:
    """Writes one language's .po and .mo files. Returns the sentences that it has no text for."""
    catalogue = read(code)
    known = {message.id: message for message in catalogue if message.id}
    for text in known:
        del catalogue[text]
    for text, files in sentences.items():
        message = catalogue.add(text, locations=[(name, None) for name in dict.fromkeys(files)])
        if text in known:
            message.string = known[text].string
            message.user_comments = known[text].user_comments
            message.flags = known[text].flags
    source = source_of(code)
    source.parent.mkdir(parents=True, exist_ok=True)
    with source.open("wb") as file:
        write_po(file, catalogue, width=110, include_lineno=False)
    source.with_suffix(".mo").write_bytes(compiled(read(code)))
    return [str(message.id) for message in catalogue if message.id and not message.string]


def main(new_codes: list[str]) -> None:
    sentences = extracted()
    for code in sorted({*codes(), *new_codes}):
        lacking = update(code, sentences)
        print(
            f"{source_of(code).relative_to(ROOT)}: {len(lacking)} of {len(sentences)} sentences lack a text"
        )
        for text in lacking:
            print(f"  {text}")


if __name__ == "__main__":
    main(sys.argv[1:])
