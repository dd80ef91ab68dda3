"""A missing file, a denied one, a full disk, the network and memory each read as what they are."""

import errno
import os
import shutil
import tempfile
from pathlib import Path

import pytest

from contamkit.cli import new_app, run_app
from contamkit.errors import InputError
from contamkit.files.outputs import Outputs
from tests.pipeline.servers import free_port, web_server
from tests.support.processes import error_of, run_limited, run_unprivileged

STORED = Path(__file__).with_name("stored") / "0.1.0"
PLANNING = "contamkit_cohort.planning contamkit_cohort.report.files contamkit_prepare.panel.api"


@pytest.fixture
def public():
    """A folder that any user can enter, unlike tmp_path, with a sheet and a closed folder."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o755)
        (folder / "closed").mkdir()
        (folder / "closed/a.pileup").touch()
        (folder / "secret").touch(0)
        (folder / "sheet.csv").write_text("sample,pileup\na,closed/a.pileup\nb,secret\nc,gone\n")
        (folder / "closed").chmod(0)
        yield folder
        (folder / "closed").chmod(0o700)


@pytest.mark.parametrize("name", ["secret", "closed/a.pileup"])
def test_a_denied_input(public, name):
    line = error_of(run_unprivileged("plan", "--input", public / name, imports=PLANNING))
    assert f"{name}: cannot be read: Permission denied. Check its permissions" in line


def test_a_sheets_denied_files_are_told_from_its_missing_ones(public):
    lines = run_unprivileged("plan", "--input", public / "sheet.csv", imports=PLANNING).stderr
    causes = [("denied" in line, "no such file" in line) for line in lines.splitlines()[1:]]
    assert causes == [(True, False), (True, False), (False, True)]


def test_a_denied_output_and_a_denied_cache(public):
    build = "panel", "build", "--vcf", public / "sheet.csv", "--out", public / "closed/p"
    assert "permission denied" in error_of(run_unprivileged(*build, imports=PLANNING)).lower()
    cache = {"CONTAMKIT_CACHE": str(public / "closed/cache")}
    done = run_unprivileged(
        "panel", "fetch", "hapmap-ceu", "--quiet", imports=PLANNING, environment=cache
    )
    assert "Permission denied" in error_of(done) and "internet" not in done.stderr


def test_missing_inputs(contamkit, tmp_path):
    (tmp_path / "link").symlink_to("gone.csv")
    for sheet, cause in [
        (tmp_path / "gone.csv", "no such file"),
        (tmp_path / "link", "link to gone.csv, which is missing"),
        ("https://127.0.0.1/sheet.csv", "is a URL"),
    ]:
        assert cause in contamkit("plan", "--input", sheet).stderr


def test_standard_output_on_a_full_disk():
    with Path("/dev/full").open("w") as full:
        line = error_of(run_limited("panel", "list", "--help", stdout=full))
    assert "standard output: No space left on device. The disk is full" in line


def test_an_output_that_does_not_fit_is_named_and_leaves_nothing(tmp_path):
    result = STORED / "mixed.verifybamid2.json"
    line = error_of(run_limited("report", result, "--outdir", tmp_path, file_size=5000))
    assert f"{tmp_path}/report.html: cannot be written: File too large" in line
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


@pytest.mark.parametrize(
    ("error", "full", "message"),
    [
        (OSError(errno.ENOSPC, ""), "out", "out/x.vcf: cannot be written: No space left"),
        (OSError("building of index failed"), "out", "out/x.vcf: cannot be written: No space left"),
        (OSError(errno.ENOSPC, ""), "temporary", "temporary folder (TMPDIR): No space left"),
        (OSError(errno.ESTALE, "", "in"), None, "in: Stale file handle. The network failed"),
        (OSError(errno.ENOMEM, "Cannot allocate memory"), None, "out of memory"),
        (ImportError("lib.so: failed to map segment from shared object"), None, "out of memory"),
        (RuntimeError("can't start new thread"), None, "out of memory"),
    ],
)
def test_a_fault_in_the_middle_of_the_work(capsys, monkeypatch, tmp_path, error, full, message):
    folders = {"out": tmp_path / "out", "temporary": Path(tempfile.gettempdir())}
    usage = shutil.disk_usage(tmp_path)
    monkeypatch.setattr(
        shutil,
        "disk_usage",
        lambda folder: usage._replace(free=0 if Path(folder) == folders.get(full) else 10**9),
    )
    app = new_app()

    @app.command()
    def fail():
        with Outputs() as outputs:
            outputs.stage(tmp_path / "out/x.vcf")
            raise error

    assert run_app(app, [], "tool") == 1
    assert message in capsys.readouterr().err


def test_lack_of_memory(tmp_path):
    with (result := tmp_path / "a.verifybamid2.json").open("w") as file:
        file.write(" " * 1000)
        file.truncate(900_000_000)
    assert "out of memory" in error_of(run_limited("report", result, "--outdir", tmp_path))


def test_a_downloads_faults(tmp_path):
    (tmp_path / "served/HapMapFreqs").mkdir(parents=True)
    (tmp_path / "served/HapMapFreqs/HapMapCEU.gz").write_bytes(bytes(100_000))
    cache = os.environ | {"CONTAMKIT_CACHE": str(tmp_path / "cache")}

    def fetch(name, mirror, **limits):
        arguments = "panel", "fetch", name, "--quiet", "--mirror", mirror
        return error_of(run_limited(*arguments, env=cache, **limits))

    assert "server cannot be reached" in fetch("hapmap-ceu", f"http://127.0.0.1:{free_port()}")
    with web_server(tmp_path / "served") as (url, _):
        assert "the server answered 404" in fetch("hapmap-yri", url)
        no_room = fetch("hapmap-ceu", url, file_size=1000)
    assert "cannot be saved here: File too large" in no_room and "internet" not in no_room
    assert not list((tmp_path / "cache").iterdir())


@pytest.mark.parametrize(
    ("error", "status"),
    [
        (OSError(errno.ENOSPC, ""), 75),
        (OSError(errno.ECONNRESET, ""), 75),
        (MemoryError(), 75),
        (OSError(errno.EACCES, ""), 1),
        (InputError("is damaged."), 1),
    ],
)
def test_only_a_fault_that_may_pass_gets_the_engines_status(monkeypatch, tmp_path, error, status):
    monkeypatch.setenv("CONTAMKIT_RETRY_STATUS", "75")
    app = new_app()

    @app.command()
    def fail():
        with Outputs() as outputs:
            outputs.stage(tmp_path / "x")
            raise error

    assert run_app(app, [], "tool") == status
