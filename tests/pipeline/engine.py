"""The real Nextflow engine."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from tests.cohort.cohorts import read_tsv
from tests.pipeline.paths import ENGINE, ROOT


@dataclass
class Run:
    status: int
    log: str
    outdir: Path

    @property
    def tasks(self):
        """The rows of the trace, with each process's short name as `step`."""
        rows = read_tsv(self.outdir / "pipeline_info/trace.tsv")
        return [row | {"step": row["process"].rpartition("CONTAMKIT_")[2].lower()} for row in rows]


class Nextflow:
    def __call__(self, folder, *arguments, parser="v1", environment=None, through=()):
        variables = {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "NXF_SYNTAX_PARSER": parser,
            "NXF_ANSI_LOG": "false",
            "NXF_PLUGINS_DEFAULT": "false",
            "AWS_EC2_METADATA_DISABLED": "true",
        }
        if parser == "v2":
            # As on newer engines, parameters stay strings.
            variables["NXF_DISABLE_PARAMS_TYPE_DETECTION"] = "true"
        return subprocess.run(
            [*through, ENGINE, *map(str, arguments)],
            cwd=folder,
            env=os.environ | variables | (environment or {}),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=1200,
        )

    def with_home(self, home):
        """The environment of another home folder, in which the engine is still found."""
        cache = os.environ.get("XDG_CACHE_HOME") or str(Path.home() / ".cache")
        return {"HOME": str(home), "XDG_CACHE_HOME": cache}

    def run(self, folder, *arguments, script=ROOT / "main.nf", status=0, **options):
        done = self(folder, "run", script, "--outdir", "out", *arguments, **options)
        assert done.returncode == status, done.stdout
        return Run(done.returncode, done.stdout, folder / "out")
