"""The JSON responses of the page's API."""

from typing import Any

from fastapi import Response
from pydantic_core import to_json


def json_response(content: Any, status: int = 200) -> Response:
    """A JSON response. NaN and infinity, which a user's graph may hold and JSON lacks, become null."""
    return Response(to_json(content, inf_nan_mode="null"), status, media_type="application/json")


def error_response(status: int, message: str) -> Response:
    """An error as `{"message": ...}`. The page shows the message to the user as it stands."""
    return json_response({"message": message}, status)
