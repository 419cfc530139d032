"""The `trafana` command: finds the subcommand, and turns every expected failure into one line."""

import os
import sys
from importlib import import_module
from typing import Annotated, Final

import typer

from trafana.cli.quotes import refuse_single_quotes
from trafana.cli.streams import prepare_streams
from trafana.model import TrafanaError, UsageError, did_you_mean, printable
from trafana.render.messages import give_up_output, notify

# In the order of --help. Each is a module here, whose `command` is a function or a Typer of its own.
_GROUPS: Final = {
    "See the traffic": (
        "sniff",
        "read",
        "decode",
        "view",
    ),
    "Find what is wrong": (
        "stats",
        "findings",
        "report",
    ),
    "Follow the plant": (
        "events",
        "points",
        "signals",
        "config",
        "orders",
        "trend",
    ),
    "Get started, and look things up": (
        "demo",
        "ports",
        "protocols",
        "fields",
        "lua",
    ),
}
COMMANDS: Final = {name: group for group, names in _GROUPS.items() for name in names}


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"trafana {version('trafana')}")
        raise typer.Exit


def _root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """A protocol analyzer for the serial lines of traffic signals and telecontrol. It only listens.

    Start with `trafana demo`, or `trafana sniff` on a tapped line.
    """


def build_app(first_word: str = "") -> typer.Typer:
    """Loads only the command that is called, since loading them all would slow every start."""
    alone = first_word in COMMANDS
    app = typer.Typer(add_completion=not alone, context_settings={"help_option_names": ["-h", "--help"]})
    app.callback()(_root)
    for name in [first_word] if alone else COMMANDS:
        command = import_module(f"trafana.cli.{name}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name, rich_help_panel=COMMANDS[name])
        else:
            app.command(name, rich_help_panel=COMMANDS[name])(command)
    return app


def run(arguments: list[str]) -> int:
    """Gives the exit status."""
    first = arguments[0] if arguments else ""
    try:
        refuse_single_quotes(arguments)
        if first and not first.startswith("-") and first not in COMMANDS:
            raise UsageError(
                f"unknown command '{first}'; {did_you_mean(first, COMMANDS, '`trafana --help` lists them')}"
            )
        command = typer.main.get_command(build_app(first))
        if os.name == "nt":
            from trafana.cli.wildcards import expand_in

            expand_in(command)
        if "_TRAFANA_COMPLETE" in os.environ:
            command.main(arguments, "trafana")
        # Not `main`, which has its own ideas of a closed pipe and Ctrl-C.
        with command.make_context("trafana", arguments or ["--help"], obj=arguments) as context:
            try:
                command.invoke(context)
            except typer.Exit:
                sys.stdout.flush()  # so that a full disk is no success
                raise
        sys.stdout.flush()
        return 0
    except typer.Exit as end:
        return end.exit_code
    except BrokenPipeError:
        return 0
    except KeyboardInterrupt:  # the commands that Ctrl-C is meant to end catch it themselves
        notify("interrupted before the job was done")
        return TrafanaError.exit_status
    except TrafanaError as error:
        notify(str(error))
        for line in error.excerpt:
            print(f"    {printable(line)}", file=sys.stderr)
        return error.exit_status
    except typer.TyperException as error:
        notify(_wrong_call(error, first))
        return UsageError.exit_status
    except OSError as error:
        notify(f"{error.filename or 'input or output failed'}: {error.strerror or error}")
        return TrafanaError.exit_status


def _wrong_call(error: typer.TyperException, command: str) -> str:
    from trafana.cli.ways_out import way_out

    called = f"trafana {command}" if command in COMMANDS else "trafana"
    if where := getattr(error, "ctx", None):
        called, refused = where.command_path, getattr(error, "option_name", "")
        options = [flag for parameter in where.command.params for flag in parameter.opts]
        if instead := refused not in options and way_out(command, refused, options):
            return f"`{called}` has no option {refused}; {instead}"
    return f"{' '.join(error.format_message().split()).rstrip('.')}; see `{called} --help`"


def run_as_process() -> int:
    prepare_streams()
    status = run(sys.argv[1:])
    try:
        sys.stdout.flush()
    except OSError:  # or Python would complain of it again on the way out
        give_up_output()
    return status
