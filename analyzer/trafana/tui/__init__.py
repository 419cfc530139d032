"""The three-pane viewer."""

import sys

# Textual needs asyncio, which loads OpenSSL if it can. That takes 5 MB, and the viewer never uses it.
if "ssl" not in sys.modules:
    sys.modules["ssl"] = None  # type: ignore[assignment]
    import asyncio  # noqa: F401

    del sys.modules["ssl"]
