"""Runs the captain's jobs on the station's folder.

A job reads whole logs and writes station.toml. It runs in a process of its own, so that it never delays a
page and its memory is given back. The process reads one JSON object, and prints one as its last line.
"""

import asyncio
import json
import re
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import msgspec
from aiohttp import BodyPartReader, web

from contest.errors import InputError, file_error
from system.children import spawn
from system.files import make_folder
from web.pages.charts import EARLIER_LOG, EarlierLog
from web.pages.render import TOO_LARGE, UPLOAD_LIMIT

_LONGEST_JOB = 300
_UPLOADS = "uploads"


class Jobs:
    def __init__(self, folder: Path, command: Sequence[str]) -> None:
        self._folder = folder
        self._command = command
        self._one_at_a_time = asyncio.Lock()
        self.earlier_log = self._read_earlier_log()

    async def run(self, job: str, values: dict[str, str]) -> dict[str, Any]:
        """Run a job and return its result. Raises `InputError` with the reason if the job cannot be done."""
        async with self._one_at_a_time:
            result = await asyncio.to_thread(self._run, job, values)
        self.earlier_log = self._read_earlier_log()
        if "error" in result:
            raise InputError(result["error"])
        return result

    def uploaded(self, name: str) -> Path:
        """Return the path at which to keep an upload.

        The name is cleaned so that it cannot lead to another folder or to a device.
        """
        last_part = re.split(r"[\\/]", name)[-1]
        return self._folder / _UPLOADS / ("file-" + re.sub(r"[^\w.-]", "_", last_part)[-60:])

    async def receive(self, request: web.Request) -> str:
        """Store the file that a form has sent, and return its name. Raises `InputError` if that fails."""
        try:
            part = await (await request.multipart()).next()
            if not isinstance(part, BodyPartReader) or not part.filename:
                raise InputError("No file was sent. Choose one.")
            await self._store(part, self.uploaded(part.filename))
        except (ValueError, AssertionError, KeyError):
            raise InputError("The file did not arrive whole. Send it again.") from None
        except OSError as error:
            raise file_error(self._folder / _UPLOADS, error) from None
        return part.filename

    async def _store(self, part: BodyPartReader, path: Path) -> None:
        make_folder(path.parent)
        size = 0
        with path.open("wb") as file:
            while size <= UPLOAD_LIMIT and (chunk := await part.read_chunk(65536)):
                size += file.write(chunk)
        if size > UPLOAD_LIMIT:
            path.unlink()
            raise InputError(TOO_LARGE)

    def _run(self, job: str, values: dict[str, str]) -> dict[str, Any]:
        child = spawn([*self._command, self._folder])
        try:
            request = json.dumps({"job": job, "values": values}).encode()
            output, _ = child.process.communicate(request, _LONGEST_JOB)
        except subprocess.TimeoutExpired:
            return {"error": "That took too long, and was stopped. Try it again."}
        finally:
            child.kill()
        last_line = b"".join(output.splitlines()[-1:])
        with suppress(ValueError):
            return dict(json.loads(last_line))
        return {"error": f"That failed because of a fault in multiop: {last_line.decode(errors='replace')}"}

    def _read_earlier_log(self) -> EarlierLog | None:
        """Read the earlier log for comparison. It only adds to a chart, so a damaged file is ignored."""
        with suppress(OSError, msgspec.DecodeError):
            return msgspec.json.decode((self._folder / EARLIER_LOG).read_bytes(), type=EarlierLog)
        return None
