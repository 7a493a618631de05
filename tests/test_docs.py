"""The manual's examples run as they stand, and its links lead somewhere. Blocks marked `sh` install or serve."""

import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import synth
from synth.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def pages_with(language):
    return pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, language)], ids=lambda p: p.name)


@pytest.fixture(autouse=True)
def clone(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pages_with("console")
def test_commands_succeed_and_print_what_is_shown(page, capfd):
    def untimed(text):
        return re.sub(r"[\d.e-]+ s\b", "", text).strip()

    for block in blocks(page, "console"):
        for command, shown in re.findall(r"^\$ synth (.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
            assert main(shlex.split(command)) == 0, command
            assert untimed(shown) in untimed(capfd.readouterr().out), command


@pages_with("python")
def test_python_examples(page):
    # A process of their own, since one registers a kind.
    run = subprocess.run([sys.executable, "-c", "\n".join(blocks(page, "python"))], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


@pages_with("toml")
def test_files(page):
    for data in map(tomllib.loads, blocks(page, "toml")):
        if "train" in data:
            assert synth.solve(data).status == "optimal"
        else:
            assert synth.load_train(data).sets.keys() == data["sets"].keys()


@pytest.mark.parametrize("page", [*PAGES, *sorted(ROOT.glob("benchmarks/results/*.md"))], ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings], anchor


def test_every_key_of_a_problem_and_every_public_name_is_documented():
    manual = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
    tables = synth.Problem.model_json_schema()["$defs"]
    keys = [key for name in ("Rules", "Geometry", "SequenceOptions", "Goal") for key in tables[name]["properties"]]
    assert [name for name in (*keys, *synth.__all__) if not re.search(rf"[`.]{name}[`(]", manual)] == []
