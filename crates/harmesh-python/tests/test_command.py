"""The package beside the command that it installs, and beside its manual."""

import html
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import trimesh

import harmesh
from harmesh import _keywords

ROOT = Path(__file__).parents[3]

# Options that are arguments of a method, and those that only a shell needs.
ARGUMENTS = {"lods", "target", "to", "ascii", "one_file"}
FOR_A_SHELL = {"help", "json", "quiet", "out_dir"}


@pytest.mark.parametrize(
    ("verb", "typed"),
    [
        ("remesh", _keywords.Remesh),
        ("adapt", _keywords.Adapt),
        ("convert", _keywords.Convert),
        ("compare", _keywords.Looking),
    ],
)
def test_every_option_is_a_keyword_with_a_type(command, verb, typed):
    listed = re.findall(r"^ +(?:-\w, )?--([\w-]+)", command(verb, "--help").stdout, re.MULTILINE)
    options = set(map(_keywords._keyword, listed))
    working = {*_keywords.OPTIONS[verb], *_keywords.OPTIONS["input"], *_keywords.OPTIONS["output"]}
    assert options - FOR_A_SHELL <= working | ARGUMENTS | set(_keywords.Looking.__annotations__)
    shared = {*_keywords.Input.__annotations__, *_keywords.Output.__annotations__}
    assert working <= {*typed.__annotations__, *shared} | ARGUMENTS
    assert set(typed.__annotations__) - {"progress", "error_arrays"} <= options


def test_a_model_writes_the_file_and_has_the_figures_of_the_command(command, ball, tmp_path):
    trimesh.Trimesh(*ball).export(tmp_path / "in.glb")
    said = command("remesh", "in.glb", "theirs.glb", "--ratio", "25%", "--on-surface", "--json")
    result = harmesh.Model.open(tmp_path / "in.glb").remesh(ratio="25%", on_surface=True)
    result.save(tmp_path / "ours.glb")
    assert (tmp_path / "ours.glb").read_bytes() == (tmp_path / "theirs.glb").read_bytes()
    assert result.summary.items() <= json.loads(said.stdout).items()
    assert result.summary["before"]["bytes"] == (tmp_path / "in.glb").stat().st_size
    assert len(trimesh.load_mesh(tmp_path / "ours.glb").faces) == len(result.faces)


def test_the_command_has_its_exit_statuses(command):
    assert command("--version").stdout.split() == ["harmesh", harmesh.__version__]
    assert [command("info", *words).returncode for words in (["absent.obj"], [])] == [1, 2]


def test_save_welds_and_bakes(ball, tmp_path):
    harmesh.Model(*ball).save(tmp_path / "field.vti", resolution=24)
    baked = harmesh.Model.open(tmp_path / "field.vti", level=0).remesh(vertices=200)
    assert baked.compare("sdf:sphere(1)").hausdorff < 0.05

    kite = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [1.01, 0, 0], [1, 1, 0], [0, 1.01, 0]]
    harmesh.Model(kite, [[0, 1, 2], [3, 4, 5]]).save(tmp_path / "kite.ply", weld=0.05)
    assert len(harmesh.Model.open(tmp_path / "kite.ply").points) == 4


def test_a_result_is_saved_with_the_output_keywords_of_its_job(ball, tmp_path):
    result = harmesh.remesh(*ball, vertices=50, scale=1000)
    for keywords, factor in ({}, 1000), ({"scale": 0.5}, 0.5):
        result.save(tmp_path / "out.ply", **keywords)
        assert trimesh.load_mesh(tmp_path / "out.ply").vertices == pytest.approx(
            factor * result.points
        )


def test_levels_go_into_one_file_as_the_command_writes_it(command, ball, tmp_path):
    trimesh.Trimesh(*ball).export(tmp_path / "in.glb")
    command("remesh", "in.glb", "theirs.glb", "--faces", "400,100", "--one-file")
    levels = harmesh.Model.open(tmp_path / "in.glb").remesh(faces=[400, 100], one_file=True)
    assert [len(level.faces) for level in levels] == [400, 100]
    levels[0].save(tmp_path / "ours.glb")
    assert (tmp_path / "ours.glb").read_bytes() == (tmp_path / "theirs.glb").read_bytes()


def test_a_notebook_gets_the_report(ball, tmp_path):
    result = harmesh.remesh(*ball, vertices=50, report=tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "RMS error" in page and "RMS error" in repr(result)
    assert html.unescape(re.search('srcdoc="([^"]*)"', result._repr_html_())[1]) == page


@pytest.mark.parametrize("page", ["docs/python.md", "README.md"])
def test_the_manual_s_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    text = (ROOT / page).read_text(encoding="utf-8")
    # One with Dask is a script of its own, since its workers import the script that starts them.
    examples = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    clusters = [example for example in examples if "dask" in example]
    exec("\n".join(example for example in examples if example not in clusters), {})  # noqa: S102
    for example in clusters:
        Path("example.py").write_text(example, encoding="utf-8")
        subprocess.run([sys.executable, "example.py"], check=True)
        made = {path.stem for path in Path().glob("*.glb")}
        assert {path.stem for path in Path("data").glob("*.ply")} <= made
        west, east = (harmesh.Model.open(f"tile-{x}.ply").points for x in (0, 64))
        seams = [{*map(tuple, points[points[:, 0] == 64])} for points in (west, east)]
        assert seams[0] == seams[1] and len(seams[0]) > 2
