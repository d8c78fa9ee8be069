"""The pages' scripts and style sheets, and the headers that every answer has."""

from pathlib import Path

_POLICY = (
    "default-src 'self'",
    # The policy cannot name the spare's address, because a page may be opened before the spare is set up.
    "connect-src 'self' http: ws:",
    "form-action 'self' http:",
    "img-src 'self' data:",
    "base-uri 'none'",
    "frame-ancestors 'none'",
)
HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}

_FOLDER = Path(__file__).parent / "static"
_TYPES = {".css": "text/css", ".js": "text/javascript"}
"""The MIME types. Python's `mimetypes` would ask the Windows registry, which is often wrong."""


def asset(name: str) -> tuple[bytes, str] | None:
    """The content and the type of the file with this name, if there is one."""
    for path in _FOLDER.iterdir():
        if path.name == name and path.suffix in _TYPES:
            return path.read_bytes(), _TYPES[path.suffix]
    return None
