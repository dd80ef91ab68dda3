"""The slurm profile on a real one-node cluster. CONTAMKIT_SLURM_SAMPLES sets the cohort's size."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.cohort.cohorts import summary_of, write_sheet
from tests.pipeline.servers import daemon, free_port, wait_until

pytestmark = pytest.mark.slow

SLURM_CONF = """\
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={controller_port}
SlurmdPort={node_port}
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
SlurmdParameters=config_overrides
ReturnToService=2
NodeName={host} NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=genomics Nodes=ALL MaxTime=INFINITE State=UP
"""


@pytest.fixture
def slurm():
    """The environment of a cluster whose one partition is not the default."""
    if not all(map(shutil.which, ("munged", "slurmctld", "slurmd", "sbatch"))) or os.geteuid():
        pytest.skip("need Slurm, and root")
    with ExitStack() as stack:
        # Not pytest's folder: munge needs a short path that everyone can enter.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folder.chmod(0o755)
        (folder / "munge.key").touch(0o600)
        (folder / "munge.key").write_bytes(os.urandom(128))
        ports = {"controller_port": free_port(), "node_port": free_port()}
        host = socket.gethostname().partition(".")[0]
        (folder / "slurm.conf").write_text(SLURM_CONF.format(host=host, folder=folder, **ports))
        variables = {"SLURM_CONF": str(folder / "slurm.conf")}
        environment = os.environ | variables

        def start(*command):
            stack.enter_context(daemon(command, folder / f"{command[0]}.log", env=environment))

        def node_is_idle():
            state = subprocess.run(["sinfo", "-ho", "%t"], env=environment, capture_output=True)
            return state.stdout.strip() == b"idle"

        files = {"socket": "socket", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
        start("munged", "-F", *(f"--{flag}={folder}/munge.{end}" for flag, end in files.items()))
        wait_until((folder / "munge.socket").exists, "munged")
        start("slurmctld", "-D")
        start("slurmd", "-D")
        wait_until(node_is_idle, "the node")
        yield variables


def test_a_cohort_runs_on_slurm(nextflow, slurm, simulated, tmp_path):
    folder, *bams = simulated
    count = int(os.environ.get("CONTAMKIT_SLURM_SAMPLES", 2))
    rows = [{"sample": f"s{number}", "bam": bams[number % 2]} for number in range(count)]
    arguments = ["--input", write_sheet(tmp_path / "s.csv", rows), "--panel", folder / "panel"]
    (tmp_path / "prompt.config").write_text(
        "executor.pollInterval = '500ms'\nparams.queue = 'genomics'"
    )

    run = nextflow.run(
        tmp_path,
        *("-profile", "slurm", "-c", "prompt.config", *arguments),
        environment=slurm,
    )

    verdicts = [row["verdict"] for row in summary_of(run.outdir).values()]
    assert verdicts == [("pass", "contaminated")[number % 2] for number in range(count)]
    # A new cluster numbers its jobs from 1.
    jobs = sorted(int(task["native_id"]) for task in run.tasks)
    assert jobs == list(range(1, 2 * count + 4))
