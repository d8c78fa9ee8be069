"""The pages' scripts and style sheets, and the headers that every answer has."""

from pathlib import Path

HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}

_FOLDER = Path(__file__).parent / "static"
_TYPES = {".css": "text/css", ".js": "text/javascript"}
"""Python would ask the Windows registry for these, and that is often wrong."""


def asset(name: str) -> tuple[bytes, str] | None:
    """The content and the type of the file with this name, if there is one."""
    for path in _FOLDER.iterdir():
        if path.name == name and path.suffix in _TYPES:
            return path.read_bytes(), _TYPES[path.suffix]
    return None
