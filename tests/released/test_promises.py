"""What programs and files of a release rely on. The files beside this one are never edited."""

import inspect
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import gisclim
from gisclim.engine.patch import BlockTask
from tests.released import names

HERE = Path(__file__).parent


def lost_from(released, today):
    lost = {key: sorted(set(items) - set(today[key])) if key in today else "all" for key, items in released.items()}
    return {key: items for key, items in lost.items() if items}


def released(stem):
    """Of each release."""
    return [json.loads(path.read_text(encoding="utf-8")) for path in sorted(HERE.glob(f"release_*/{stem}.json"))]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    names.write_inputs(folder)
    return folder


def test_every_released_function_still_takes_its_parameters():
    for name, parameters in json.loads((HERE / "interface.json").read_text()).items():
        assert set(parameters.split()) <= set(inspect.signature(getattr(gisclim, name)).parameters), name


def test_a_settings_file_and_a_stopped_run_of_format_1_carry_on(tmp_path, job, monkeypatch):
    stored, out = HERE / "format_1", tmp_path / "resumed"
    # It carries on with the model that it began with.
    fresh = job(gisclim.map_radiation, config=stored / "settings.toml", sky="even")
    shutil.copytree(stored / "stopped", out / ".gisclim-unfinished-radiation-1")
    blocks, work = [], BlockTask.__call__
    monkeypatch.setattr(
        BlockTask, "__call__", lambda self, block, *rest: blocks.append(block) or work(self, block, *rest)
    )
    resumed = gisclim.map_radiation(config=stored / "settings.toml", output=out, resume=True, quiet=True)
    assert len(blocks) == 1, "the first of the two days was stored"
    np.testing.assert_allclose(resumed.read("global"), fresh.read("global"), rtol=1e-4)


@pytest.mark.parametrize(
    ("stem", "today"), [("flags", names.flags), ("functions", names.functions), ("plugin", names.plugin_parameters)]
)
def test_every_released_flag_choice_keyword_and_parameter_of_the_plugin_is_still_there(stem, today):
    losses = [lost_from(before, today()) for before in released(stem)]
    assert losses and not any(losses), losses


@pytest.mark.slow
@pytest.mark.parametrize("call", dict.fromkeys(call for calls in released("files") for call in calls))
def test_every_released_file_column_key_and_tag_is_still_written(call, inputs, tmp_path):
    today = names.names_written_by(call, inputs, tmp_path)
    for before in (calls[call] for calls in released("files") if call in calls):
        assert lost_from(before, today) == {}
        for table in (name for name in before if name.endswith(".csv")):
            assert today[table][: len(before[table])] == before[table], "new columns go last, for scripts that count"


@pytest.mark.slow
@pytest.mark.parametrize("folder", sorted(HERE.glob("release_*/compare")))
def test_a_released_folder_of_glaciers_can_be_compared_with(inputs, job, folder):
    result = job(gisclim.discriminate_glaciers, inputs / "dem.tif", outlines=inputs / "ice.tif", compare=folder)
    assert result.files["comparison.png"].stat().st_size > 20_000


@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize(
    ("stopped", "function", "clusters"),
    [
        ("soil", gisclim.simulate_soil, None),
        ("soil_clusters", gisclim.simulate_soil, 4),
        ("needle_ice_clusters", gisclim.map_needle_ice, 4),
    ],
)
def test_a_winter_stopped_under_the_second_release_ends_as_an_unbroken_run(
    stopped, function, clusters, tmp_path, job, capsys
):
    stored, out = HERE / "release_2" / "stopped", tmp_path / "resumed"
    options = {"config": stored / "settings.toml", "clusters": clusters}
    shutil.copytree(stored / stopped, out / f".gisclim-unfinished-{function.settings.command}-1")
    resumed, whole = function(**options, output=out, resume=True), job(function, **options)
    assert "computed afresh" in capsys.readouterr().err, "its model has changed since"
    assert not list(out.glob(".gisclim-unfinished-*"))
    for name in (name.removesuffix(".tif") for name in whole.files if name.endswith(".tif")):
        np.testing.assert_allclose(resumed.read(name), whole.read(name), atol=0.01, err_msg=name)
