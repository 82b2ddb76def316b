"""Reads JSON as editors save it: UTF-8, -16 or -32, with or without a byte-order mark."""

import json
from typing import Any

LARGEST = 256 << 20


def parse_object(data: bytes) -> dict[str, Any]:
    if len(data) > LARGEST:
        raise ValueError("it is too large to be JSON metadata")
    try:
        parsed = json.loads(data)
    except UnicodeDecodeError:
        raise ValueError("it is not Unicode text: save it as UTF-8 JSON") from None
    except (ValueError, RecursionError) as error:
        raise ValueError(f"it is not valid JSON ({error})") from None
    if not isinstance(parsed, dict):
        raise ValueError("it does not hold a JSON object")
    return parsed
