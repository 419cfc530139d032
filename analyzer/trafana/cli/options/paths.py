"""The type of every option that takes a Path."""

from typing import Any, Final

from typer.models import TyperPath

from trafana.capture.port_names import refuse_port


class _NoPort(TyperPath):
    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        refuse_port(value)  # before Typer looks at the file
        return super().convert(value, param, ctx)


NO_PORT: Final = _NoPort()
