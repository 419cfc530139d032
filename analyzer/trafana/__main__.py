"""Starts the command."""

import gc
import sys


def main() -> None:
    # Start-up and rows make many objects and hardly any cycles, so Python's frequent collections would be wasted.
    gc.set_threshold(100_000, 2)
    from trafana.cli.postponed import SELDOM_USED_BY_TYPER, postponed

    with postponed(SELDOM_USED_BY_TYPER):
        import typer  # noqa: F401
    from trafana.cli.app import run_as_process

    status = run_as_process()
    gc.freeze()  # which spares the collection on the way out
    sys.exit(status)


if __name__ == "__main__":
    main()
