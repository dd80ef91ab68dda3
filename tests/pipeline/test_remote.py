"""Alignments at URLs, staged once or read in place. Every server is on loopback."""

import shutil
import ssl
import subprocess
import urllib.request
from collections import Counter

import pytest

from tests.cohort.cohorts import run_command, summary_of, write_sheet
from tests.pipeline.paths import installed_tool
from tests.pipeline.servers import daemon, free_port, is_listening, wait_until, web_server

pytestmark = pytest.mark.slow


def certificate_for_loopback(folder):
    certificate, key = folder / "certificate.pem", folder / "key.pem"
    request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    command = ["openssl", *request.split(), "-out", certificate, "-keyout", key]
    subprocess.run(command, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    return certificate, context


def estimates(outdir):
    return {name: row["contamination"] for name, row in summary_of(outdir).items()}


def test_a_remote_alignment_is_staged_once_with_its_index(nextflow, simulated, tmp_path):
    folder, _, mixed = simulated
    with web_server(mixed.parent) as (url, downloads):
        sheet = write_sheet(tmp_path / "s.csv", [{"sample": "s", "bam": f"{url}/{mixed.name}"}])
        run = nextflow.run(tmp_path, "--input", sheet, "--panel", folder / "panel")
    assert summary_of(run.outdir)["s"]["verdict"] == "contaminated"
    staged = Counter(file.name for file in tmp_path.glob("work/stage*/**/*.ba[mi]"))
    assert staged == {mixed.name: 1, f"{mixed.name}.bai": 1}
    assert not any(asked for _, asked in downloads), "a task read from the server"


@pytest.mark.parametrize("in_place", [False, True])
def test_a_remote_sheets_relative_paths(nextflow, simulated, tmp_path, in_place):
    folder, _, mixed = simulated
    for name in ("sheets/here", "reads/a b"):
        (tmp_path / "site" / name).parent.mkdir(parents=True)
        for suffix in ("", ".bai"):
            shutil.copy(f"{mixed}{suffix}", tmp_path / f"site/{name}.bam{suffix}")
    rows = [
        {"sample": "plain", "bam": "here.bam"},
        {"sample": "dot", "bam": "./here.bam", "bai": "./here.bam.bai"},
        {"sample": "up", "bam": "../reads/a b.bam"},
    ]
    write_sheet(tmp_path / "site/sheets/s.csv", rows)
    with web_server(tmp_path / "site") as (url, downloads):
        arguments = "--input", f"{url}/sheets/s.csv", "--panel", folder / "panel"
        run = nextflow.run(tmp_path, *arguments, "--read_in_place", str(in_place).lower())
    assert [row["verdict"] for row in summary_of(run.outdir).values()] == 3 * ["contaminated"]
    assert {bool(asked) for name, asked in downloads if name.endswith(".bam")} == {in_place}
    assert len(list(tmp_path.glob("work/stage*/**/*.bam"))) == (0 if in_place else 2)


def test_https_and_s3_alignments_are_read_in_place(nextflow, simulated, tmp_path, monkeypatch):
    folder, _, mixed = simulated
    certificate, tls = certificate_for_loopback(tmp_path)
    port = free_port()
    s3 = [installed_tool("moto", "moto_server"), "-H", "127.0.0.1", "-p", str(port)]
    for name, value in {
        "CURL_CA_BUNDLE": str(certificate),
        "AWS_ACCESS_KEY_ID": "test",
        "AWS_SECRET_ACCESS_KEY": "test",
        "AWS_EC2_METADATA_DISABLED": "true",
        "HTS_S3_HOST": f"127.0.0.1:{port}",
        "HTS_S3_ADDRESS_STYLE": "path",
    }.items():
        monkeypatch.setenv(name, value)

    with daemon(s3, tmp_path / "s3.log"), web_server(mixed.parent, tls) as (url, downloads):
        wait_until(lambda: is_listening(port), "the S3 server")
        upload(f"http://127.0.0.1:{port}/bucket", b"")
        for file in mixed.parent.glob(f"{mixed.name}*"):
            upload(f"http://127.0.0.1:{port}/bucket/{file.name}", file.read_bytes())
        bams = {
            "local": mixed,
            "https": f"{url}/{mixed.name}",
            "s3": f"s3+http://bucket/{mixed.name}",
        }
        sheet = write_sheet(tmp_path / "s.csv", [{"sample": n, "bam": b} for n, b in bams.items()])
        arguments = ["--input", sheet, "--panel", folder / "panel"]
        run = nextflow.run(tmp_path, *arguments, "--read_in_place", parser="v2")
        assert any(name == mixed.name and asked for name, asked in downloads)
        run_command("run", *arguments, "--outdir", tmp_path / "local")

    assert not list(tmp_path.glob("work/stage*/**/*.bam"))
    found = estimates(run.outdir)
    assert float(found["local"]) > 0.05
    assert found == estimates(tmp_path / "local") == dict.fromkeys(bams, found["local"])


def upload(url, content):
    headers = {"Content-Type": "application/octet-stream", "x-amz-acl": "public-read"}
    request = urllib.request.Request(url, content, headers, method="PUT")
    urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request).close()
