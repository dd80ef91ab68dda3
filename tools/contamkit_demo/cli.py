"""The flags of `contamkit demo`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from contamkit import terminal
from contamkit.cli import new_app, options

app = new_app()


@app.command()
def demo(
    outdir: Annotated[Path, Option(metavar="DIR", help="The folder for the results.")] = Path(
        "contamkit-demo"
    ),
    seed: options.Seed = 1,
    threads: options.Threads = None,
    quiet: options.Quiet = False,
) -> None:
    """Simulate a small cohort, run it, and show the estimates beside the truth."""
    from contamkit_demo.api import run_demo

    terminal.set_quiet(quiet)
    run_demo(outdir, seed=seed, threads=threads)
