"""The responses of the page's API: JSON, errors and downloads."""

import re
from typing import Any

from fastapi import Response
from pydantic_core import to_json


def json_response(content: Any, status: int = 200) -> Response:
    """A JSON response. NaN and infinity, which a user's graph may hold and JSON lacks, become null."""
    return Response(to_json(content, inf_nan_mode="null"), status, media_type="application/json")


def error_response(status: int, message: str, **more: Any) -> Response:
    """An error as `{"message": ...}`. The page shows the message to the user as it stands."""
    return json_response({"message": message, **more}, status)


def download_response(text: str, media_type: str, name: str) -> Response:
    """A file that the browser saves under this name."""
    safe_name = re.sub("[^A-Za-z0-9._-]", "_", name)
    disposition = f'attachment; filename="{safe_name}"'
    return Response(text, media_type=media_type, headers={"Content-Disposition": disposition})
