"""Running cleancall, and reading what it wrote through htslib."""

from dataclasses import dataclass
from pathlib import Path

import pysam
import pytest

from contamkit_cleancall import CleancallResult, compare_calls


@dataclass
class Called:
    vcf: Path
    result: CleancallResult

    @property
    def codes(self):
        return {warning.code for warning in self.result.warnings}

    @property
    def samples(self):
        return {each.sample: each for each in self.result.details.samples}

    def records(self):
        with pysam.VariantFile(self.vcf) as file:
            return list(file)

    def errors(self, truth, samples=slice(None)):
        return sum(each.errors for each in compare_calls(self.vcf, truth)[samples])


@pytest.fixture
def call(contamkit, tmp_path):
    """`call("--input", sheet, ...)`, or `call("gather", ...)`. Each run has a folder of its own."""

    def run(*arguments):
        out = tmp_path / f"run{len(list(tmp_path.glob('run*')))}" / "calls"
        outcome = contamkit("cleancall", *arguments, "--out", out)
        assert outcome.status == 0, outcome.stderr
        return Called(Path(f"{out}.vcf.gz"), CleancallResult.read(f"{out}.cleancall.json"))

    return run


@pytest.fixture
def refusal(contamkit, tmp_path):
    """The message of a run that must fail with `status`, and leave no file."""

    def run(status, *arguments):
        outcome = contamkit("cleancall", *arguments, "--out", tmp_path / "refused" / "calls")
        assert outcome.status == status, outcome.stderr
        assert not list(tmp_path.glob("refused/*"))
        return outcome.stderr

    return run
