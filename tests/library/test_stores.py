"""Alignments in S3, Google Cloud Storage and Azure, read in place with the job's identity."""

import os
import shutil
from copy import copy

import pysam
import pytest

from contamkit.alignment.raw import RawFile
from contamkit.alignment.remote import locations, ranged_file
from contamkit.errors import InputError
from contamkit_prepare.simulate import Contaminant, GenomeSize, Sample, simulate_cohort
from tests.pipeline.servers import bytes_sent, free_port
from tests.support.clouds import KEY_ID, SCHEMES, TOKEN, mocked_cloud

ODD_KEY = "a b/100%41+é#1?.bam"


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stores")
    sample = Sample("s", 20, contaminants=(Contaminant(0.1),))
    made = simulate_cohort([sample], folder / "simulated", size=GenomeSize(600, 10))
    (folder / "bucket/a b").mkdir(parents=True)
    for name in ("s.bam", ODD_KEY):
        for suffix in ("", ".bai"):
            shutil.copy(f"{made.bam('s')}{suffix}", folder / f"bucket/{name}{suffix}")
    cram = str(folder / "bucket/s.cram")
    pysam.view("-C", "-T", str(made.reference), "-o", cram, str(made.bam("s")), catch_stdout=False)
    pysam.index(cram)
    (folder / "bucket/cut.bam").write_bytes(made.bam("s").read_bytes()[:50_000])
    return folder, made


@pytest.fixture
def cloud(cohort, monkeypatch):
    monkeypatch.setattr(ranged_file, "_FIRST_PAUSE", 0)
    monkeypatch.setenv("HOME", str(cohort[0]))
    monkeypatch.setenv("CONTAMKIT_RETRY_STATUS", "75")
    with mocked_cloud(cohort[0]) as mocked:
        for name, value in (mocked.endpoints | mocked.identity).items():
            monkeypatch.setenv(name, value)
        yield mocked


@pytest.fixture
def no_identity(cloud, monkeypatch):
    monkeypatch.delenv("AWS_CONTAINER_CREDENTIALS_FULL_URI")
    monkeypatch.setenv("NO_GCE_CHECK", "true")
    monkeypatch.setenv("AZURE_MSI_ENDPOINT", f"http://127.0.0.1:{free_port()}")


@pytest.fixture
def pile(cohort, contamkit, tmp_path):
    def run(source, *more):
        arguments = "--panel", cohort[1].panel, "--out", tmp_path / "out", "--quiet"
        return contamkit("pileup", "--bam", source, *arguments, *more)

    return run


@pytest.fixture
def reads_alike(cohort, pile, tmp_path):
    def check(url, *more):
        found = []
        for source in (url, cohort[1].bam("s")):
            done = pile(source, *more)
            assert done.status == 0, done.stderr
            found.append((tmp_path / "out.evidence").read_bytes())
        return found[0] == found[1]

    return check


@pytest.mark.parametrize("key", ["s.bam", "s.cram", ODD_KEY])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_jobs_identity_reads_a_private_bucket(cohort, cloud, reads_alike, scheme, key):
    assert reads_alike(f"{scheme}://bucket/{key}", "--fasta", cohort[1].reference)
    assert cloud.sign_ins == 1
    assert all(asked and not asked.endswith("-") for _, asked in cloud.downloads)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_public_bucket_needs_no_identity(cloud, no_identity, reads_alike, scheme):
    cloud.is_public = True
    assert reads_alike(f"{scheme}://bucket/s.bam")
    assert cloud.sign_ins == 0


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_public_bucket_is_read_where_the_role_is_denied(cloud, reads_alike, scheme):
    cloud.is_public, cloud.allows_the_job = True, False
    assert reads_alike(f"{scheme}://bucket/s.bam")


def test_a_bucket_in_another_region(cloud, reads_alike):
    cloud.region = "eu-west-2"
    assert reads_alike("s3://bucket/s.bam")


def test_a_profile_and_htslibs_host(cloud, no_identity, reads_alike, monkeypatch, tmp_path):
    keys = f"aws_access_key_id={KEY_ID}\naws_secret_access_key=s\naws_session_token={TOKEN}\n"
    (tmp_path / "credentials").write_text(f"[lab]\n{keys}")
    monkeypatch.setenv("AWS_SHARED_CREDENTIALS_FILE", str(tmp_path / "credentials"))
    monkeypatch.setenv("AWS_PROFILE", "lab")
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{free_port()}")
    monkeypatch.setenv("HTS_S3_HOST", cloud.url.removeprefix("http://"))
    assert reads_alike("s3+http://bucket/s.bam")


def test_htslibs_token_for_google_and_an_account_in_azures_url(cloud, reads_alike, monkeypatch):
    monkeypatch.setenv("GCS_OAUTH_TOKEN", TOKEN)
    assert reads_alike("gs://bucket/s.bam")
    assert cloud.sign_ins == 0
    monkeypatch.setenv("IDENTITY_ENDPOINT", os.environ["AZURE_MSI_ENDPOINT"])
    for name in ("AZURE_STORAGE_ACCOUNT_NAME", "AZURE_MSI_ENDPOINT"):
        monkeypatch.delenv(name)
    assert reads_alike("abfss://bucket@account.dfs.core.windows.net/s.bam")


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_busy_store_is_asked_again(cloud, reads_alike, scheme):
    cloud.faults = [503, 500, *10 * [None, None, None, 429]]
    assert reads_alike(f"{scheme}://bucket/s.bam")
    assert len(cloud.faults) < 30


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_busy_credential_endpoint_is_asked_again(cloud, reads_alike, scheme):
    cloud.busy_sign_ins = 2
    assert reads_alike(f"{scheme}://bucket/s.bam")
    assert cloud.sign_ins == 1


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    ("key", "settings", "status", "cause"),
    [
        ("gone.bam", {}, 1, "no such file on the server"),
        ("cut.bam", {}, 1, "is truncated"),
        ("x/../s.bam", {}, 1, "is not an object's name"),
        ("s.bam", {"allows_the_job": False}, 1, "access denied (HTTP 401 or 403). Give the job's"),
        ("s.bam", {"faults": [400] * 9}, 1, "refused the request (HTTP 400, Mocked)"),
        ("s.bam", {"faults": [503] * 9}, 75, "network fault: the server is busy"),
        ("s.bam", {"faults": 4 * [None] + 999 * [500]}, 75, "network fault"),
    ],
)
def test_a_failure_keeps_its_reason(cloud, pile, scheme, key, settings, status, cause):
    vars(cloud).update({name: copy(value) for name, value in settings.items()})
    done = pile(f"{scheme}://bucket/{key}")
    assert (done.status, cause in done.stderr) == (status, True), done.stderr
    assert TOKEN not in done.stderr


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_job_without_an_identity_is_told_so(no_identity, pile, scheme):
    assert "no credentials were found" in pile(f"{scheme}://bucket/s.bam").stderr


def test_settings_that_cannot_work(cloud, pile, monkeypatch):
    monkeypatch.setenv("AWS_PROFILE", "nobody")
    assert "(nobody) could not be found" in pile("s3://bucket/s.bam").stderr
    monkeypatch.delenv("AZURE_STORAGE_ACCOUNT_NAME")
    assert "Set AZURE_STORAGE_ACCOUNT_NAME" in pile("az://bucket/s.bam").stderr
    monkeypatch.setenv("GOOGLE_APPLICATION_CREDENTIALS", "gone.json")
    assert "Check its credentials" in pile("gs://bucket/s.bam").stderr


def test_a_store_that_is_down_may_come_back(cloud, pile, monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{free_port()}")
    done = pile("s3://bucket/s.bam")
    assert (done.status, "network fault" in done.stderr) == (75, True)


def test_an_object_that_is_replaced_is_not_read_on(cohort, cloud):
    file = shutil.copy(cohort[1].bam("s"), cohort[0] / "bucket/replaced.bam")
    opened = RawFile("s3://bucket/replaced.bam")
    os.utime(file, (1, 1))
    with pytest.raises(InputError, match="was replaced"):
        opened.read_at(0, 100)


def test_without_the_extra_the_message_names_it(cloud, pile, monkeypatch):
    monkeypatch.setattr(locations, "find_spec", lambda _name: None)
    monkeypatch.setenv("HTS_S3_HOST", cloud.url.removeprefix("http://"))
    monkeypatch.setenv("HTS_S3_ADDRESS_STYLE", "path")
    for url in ("s3+http://bucket/s.bam", "az://bucket/s.bam"):
        assert "`cloud` extra" in pile(url).stderr


def test_work_that_htslib_does_itself(cohort, cloud, contamkit, reads_alike, monkeypatch, tmp_path):
    lanes = "--lanes", "az://bucket/s.bam", f"gs://bucket/{ODD_KEY}", "--panel", cohort[1].panel
    assert contamkit("pileup", *lanes, "--out", tmp_path / "lanes").status == 0
    monkeypatch.setenv("CONTAMKIT_READER", "pysam")
    assert reads_alike("s3://bucket/s.bam")


def test_sites_as_far_apart_as_the_10k_panels_cost_under_a_tenth_of_a_bam(cloud, cohort, contamkit):
    folder = cohort[0] / "bucket/deep"
    size = GenomeSize(1000, 10, spacing=3000, autosomes=1)
    made = simulate_cohort([Sample("s", 30)], folder, size=size)
    rows = [row.split("\t") for row in (folder / "panel.bed").read_text().splitlines()[50::100]]
    records = "".join(f"{at[0]}\t{at[2]}\t.\t{at[3]}\t{at[4]}\t.\t.\tAF=0.5\n" for at in rows)
    header = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n"
    (folder / "sparse.vcf").write_text(header + records)
    url = f"s3://{made.bam('s').relative_to(cohort[0])}"
    arguments = "--bam", url, "--panel", folder / "sparse.vcf", "--out", folder / "out"
    assert contamkit("pileup", *arguments).status == 0
    assert 0 < bytes_sent(cloud.downloads, made.bam("s")) < 0.1
