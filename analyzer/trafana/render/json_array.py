"""The text of a JSON array that is written piece by piece."""


class JsonArray:
    def __init__(self) -> None:
        self._opened = False

    def add(self, members: str) -> str:
        opening, self._opened = ",\n" if self._opened else "[\n", True
        return opening + members

    def close(self) -> str:
        return "\n]\n" if self._opened else "[]\n"
