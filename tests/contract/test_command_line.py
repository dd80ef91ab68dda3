"""What every command does with its flags and its output streams."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from contamkit.cli.arguments import FRACTION, prepared
from contamkit.entry_points import installed
from contamkit_cohort.methods import method_settings
from contamkit_verifybamid2.dropin import cli as dropin
from tests.support.alignments import read, write_alignment

STORED = Path(__file__).with_name("stored") / "0.1.0"
BIN = Path(sys.executable).parent


def _commands(words, command):
    yield words, command
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands([*words, word], inner)


COMMANDS = {
    " ".join(words): command
    for name, entry in installed("contamkit.commands").items()
    for words, command in _commands([name], typer.main.get_command(entry.load()))
}


def valued(command):
    return [
        each for each in command.params if each.param_type_name == "option" and not each.is_flag
    ]


@pytest.mark.parametrize("name", COMMANDS)
def test_a_repeated_flag_is_bad_usage(contamkit, name):
    for option in valued(COMMANDS[name]):
        if not option.multiple:
            outcome = contamkit(*name.split(), option.opts[0], "1", f"{option.opts[-1]}=1")
            assert outcome.status == 2
            assert re.search(f"{option.opts[0]}.* is given more than once", outcome.stderr)


def test_the_drop_in_refuses_a_repeated_flag_too(capsys):
    assert dropin.main(["--BamFile", "a", "--NumPC", "2", "--BamFile", "b"]) == 2
    assert "--BamFile is given more than once" in capsys.readouterr().err


def test_a_repeat_is_seen_across_argument_files(contamkit, tmp_path):
    (file := tmp_path / "arguments.json").write_text('["--bam=a"]')
    for more in (["--bam", "b"], [f"--arguments={file}"]):
        outcome = contamkit("contest", "--arguments", file, *more)
        assert (outcome.status, "`contamkit pileup --lanes A B`" in outcome.stderr) == (2, True)


def test_a_flag_of_several_values_keeps_them_all(result_of, tmp_path):
    bam = write_alignment(tmp_path / "a.bam", [read(1)])
    panels = [tmp_path / f"{position}.vcf" for position in range(1, 6)]
    for panel in panels:
        panel.write_text(f"##\n#CHROM\nchr1\t{panel.stem}\t.\tA\tC\t.\t.\tAF=0.5\n")
    first, *rest = panels
    flags = f"--panel={first}", *rest[:2], "--bam", bam, "--panel", *rest[2:]
    assert result_of("pileup", *flags)["sites_used"] == 5


def test_a_value_may_look_like_a_flag_and_a_switch_may_repeat():
    words = ["--sample", "--sample", "--quiet", "--quiet", "--panel", "p", "--", "--panel"]
    assert prepared(COMMANDS["verifybamid2"], words) == words


def threshold_of(contamkit, folder, *flags):
    outcome = contamkit("report", STORED / "mixed.verifybamid2.json", "--outdir", folder, *flags)
    assert outcome.status == 0, outcome.stderr
    return json.loads((folder / "cohort.json").read_text())["details"]["threshold"]


def test_flags_after_override_replace_those_before(contamkit, tmp_path):
    assert (
        threshold_of(contamkit, tmp_path, "--threshold=0.1", "--override", "--threshold=0.2") == 0.2
    )
    assert contamkit("report", "--override", "--outdir=a", "--outdir=b").status == 2


@pytest.mark.parametrize("text", ["7%", "7 %", "0,07", "7e-2", "0.7e1%"])
def test_a_threshold_may_be_a_percentage(contamkit, tmp_path, text):
    assert threshold_of(contamkit, tmp_path, "--threshold", text) == 0.07


@pytest.mark.parametrize("text", ["3", "300%", "%", "nan", "three"])
def test_a_threshold_that_is_no_fraction(contamkit, tmp_path, text):
    outcome = contamkit("report", STORED, "--outdir", tmp_path, "--threshold", text)
    assert (outcome.status, "Give a fraction" in outcome.stderr) == (2, True)


def test_every_number_with_decimals_is_a_fraction_but_these():
    commands = [*COMMANDS.values(), typer.main.get_command(dropin.app)]
    others = {
        option.opts[0]
        for command in commands
        for option in valued(command)
        if isinstance(option.default, float) and option.metavar != FRACTION
    }
    assert others == {"--alpha-scale", "--min-qual", "--Epsilon"}
    settings = [each for each in method_settings().values() if each.kind is float]
    assert [each.name for each in settings if not each.is_fraction] == ["alpha_scale"]


def test_a_methods_fraction_reaches_the_plan(contamkit, tmp_path):
    (sheet := tmp_path / "s.csv").write_text("sample,pileup,status\na,s.csv,1\n")
    outcome = contamkit("plan", "--input", sheet, "--panel", "1000g-10k", "--trim-fraction", "2%")
    assert json.loads(outcome.stdout)["settings"] == {"trim_fraction": 0.02}


def test_every_command_has_a_summary(contamkit):
    lines = contamkit("--help").stdout.splitlines()
    for name in installed("contamkit.commands"):
        assert any(re.fullmatch(rf"  {name} +[A-Z].+\.", line) for line in lines), name


@pytest.mark.parametrize("unbuffered", ["", "1"], ids=["buffered", "unbuffered"])
@pytest.mark.parametrize(
    ("words", "status"),
    [
        ("contamkit --help", 0),
        ("contamkit run --help", 0),
        ("contamkit panel list", 0),
        ("VerifyBamID --help", 0),
        ("contamkit report {stored} --outdir {folder} --fail-on contaminated", 3),
    ],
)
def test_a_closed_pipe_costs_nothing(tmp_path, words, status, unbuffered):
    names = {"stored": STORED / "mixed.verifybamid2.json", "folder": tmp_path}
    program, *arguments = (word.format(**names) for word in words.split())
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(
        [BIN / program, *arguments],
        stdout=writing,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
    )
    os.close(writing)
    assert done.returncode == status
    assert not re.search("Traceback|Exception|Broken", done.stderr), done.stderr


def test_streams_that_are_closed_from_the_start():
    script = '"$0" panel list >&- 2>&-'
    assert subprocess.run(["sh", "-c", script, BIN / "contamkit"]).returncode == 0


def test_a_default_that_the_help_states_is_not_repeated(contamkit):
    assert " ".join(contamkit("xcontam", "--help").stdout.split()).count("efault: two-") == 1
