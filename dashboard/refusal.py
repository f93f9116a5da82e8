"""Every refusal is one sentence under `detail`, in the caller's language."""

import math
from collections.abc import Mapping

from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.responses import Response

from config.catalogue import Language
from dashboard.call import json_response


class Refusal(BaseModel):
    detail: str


def refusal(
    caller: HTTPConnection, status: int, detail: str, headers: Mapping[str, str] | None = None
) -> Response:
    """It can also answer a WebSocket's handshake."""
    language: Language = "zh" if caller.query_params.get("lang") == "zh" else "en"
    response = json_response({"detail": detail}, language, status)
    response.headers.update(headers or {})
    return response


def refusal_for(caller: HTTPConnection, error: HTTPException) -> Response:
    return refusal(caller, error.status_code, error.detail, error.headers)


def retry_after(seconds: float) -> dict[str, str]:
    return {"Retry-After": str(math.ceil(seconds))}
