"""trafana read"""

from typing import Annotated

from typer import Context, Exit, Option

from trafana.cli.options.groups import with_groups
from trafana.cli.options.inputs import Follow, InputOptions
from trafana.cli.options.output import OutputOptions
from trafana.cli.options.protocol import ProtocolOptions
from trafana.cli.options.selection import SelectionOptions
from trafana.model import UsageError
from trafana.pipeline.reader import Files
from trafana.pipeline.showing import show
from trafana.render.messages import notify


@with_groups
def command(
    context: Context,
    inputs: InputOptions,
    protocols: ProtocolOptions,
    choice: SelectionOptions,
    output: OutputOptions,
    follow: Follow = False,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Let -w replace a file that looks like an input.", rich_help_panel="Output")
    ] = False,
    explain: Annotated[
        bool, Option("--explain", help="Show how each line of a text log is read, in place of the rows.")
    ] = False,
) -> None:
    """Decode captures, text logs and raw dumps, whatever saved them.

    Several files are read as one capture, in time order where they have times. A folder or a zip serves too.

    For one station's troubles, by the clock: trafana read FILE -t a -Y "trafana.station == 7 and trafana.finding"
    """
    if explain:
        from trafana.pipeline.explaining import explain_lines

        if output.write is not None:
            raise UsageError("--explain shows lines in place of rows, so there is nothing for -w to save; drop one")
        explain_lines(Files(inputs.files, inputs.format, line_patterns=inputs.lines or ()), protocols.registry, notify)
        return
    if output.write is not None:
        from trafana.capture.saved import target

        target.refuse_own_input(output.write, inputs.files)
        if not overwrite:
            target.refuse_forgotten_name(output.write, inputs.files, context.obj)
    selection = choice.selection(protocols.registry)
    with inputs.reading(protocols, selection, picked=output.picked, follow=follow) as reader:
        to_the_end = output.write is not None or choice.fail_on is not None
        show(reader, output.printer(protocols), output.saver(), notify, to_the_end=to_the_end)
    reader.raise_any_fault()
    raise Exit(selection.exit_status)
