"""The application, with its commands in the order of its help."""

from typing import Annotated

import typer
from typer import Option

import gbpd

from . import geometry, masks, pixels, tools

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,  # Rich's help would double the time to start.
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _print_version(asked: bool) -> None:
    if asked:
        print("gbpd", gbpd.__version__)
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Images as exact geometry: regions with curved edges, for SVG, superpixels and tiny files.

    \b
      gbpd app
      gbpd vectorize logo.png -o logo.svg
      gbpd segment photo.jpg -n 500 -o labels.png --overlay look.png
      gbpd encode *.jpg --max-bytes 500 -o previews/

    The suffix of -o chooses the format. Without -o the result goes beside the input and replaces
    nothing. Each command has its own --help.
    """


app.command("app")(tools.open_app)
app.command()(geometry.vectorize)
app.command()(geometry.segment)
app.command()(geometry.features)
app.command()(masks.measure)
app.command()(geometry.render)
app.command("decode", short_help="Draw a .gbpd file; the same as render.")(geometry.render)
app.command()(pixels.upscale)
app.command()(pixels.encode)
app.command()(pixels.compare)
app.command()(tools.info)
app.command()(tools.warmup)
