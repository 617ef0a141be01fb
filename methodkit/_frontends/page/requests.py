"""The one function that app/worker.js calls."""

import json
from collections.abc import Callable
from typing import Any

from methodkit._frontends.page.table import Upload, preview


class Requests:
    """It keeps the last analysis, which later requests are about."""

    def __init__(self, progress: Callable[[str], object]) -> None:
        self._progress = progress
        self._analysis: Any = None

    def __call__(self, request: str, content: bytes | None = None) -> str:
        return json.dumps(self._reply(json.loads(request), content))

    def _reply(self, request: dict[str, Any], content: bytes | None) -> dict[str, Any]:
        match request["action"]:
            case "preview":
                return preview(Upload(request["name"], content, request["reading"]))
            case "run":
                from methodkit._frontends.page.analysis import analyse

                upload = Upload(request["name"], content, request["reading"])
                found = analyse(upload, request["formula"], request["options"], self._progress)
                if isinstance(found, dict):
                    return found
                self._analysis = found
            case "rerun":
                self._analysis.rerun(*request["belief"])
            case "evidence":
                return self._analysis.evidence()
            case "believe":
                return self._analysis.under(*request["belief"])
            case "export":
                return {"text": self._analysis.export(request["kind"])}
        return self._analysis.shown()
