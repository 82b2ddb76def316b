# The compiled module: see python/bindings.
from typing import Any

def __getattr__(name: str) -> Any: ...
