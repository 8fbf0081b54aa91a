"""The zip and the plugin's source. Nothing here needs QGIS."""

import ast
import posixpath
import re
import shutil
import subprocess
import sys
import zipfile
from configparser import ConfigParser

import gisclim
from qgis_plugin.describe import description, results
from qgis_plugin.gisclim_qgis.inputs.declared import DESCRIPTION
from qgis_plugin.gisclim_qgis.outputs.catalogue import RESULTS
from qgis_plugin.gisclim_qgis.package import FOLDER
from qgis_plugin.pack import ROOT, pack


def test_the_plugins_description_of_the_parameters_and_the_results_is_up_to_date():
    assert DESCRIPTION.read_text(encoding="utf-8") == description(), "run make plugin-parameters"
    assert RESULTS.read_text(encoding="utf-8") == results(), "run make plugin-parameters"


def test_the_zip_has_what_the_plugin_repository_asks_for(tmp_path):
    path = pack(tmp_path)
    with zipfile.ZipFile(path) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    metadata = ConfigParser()
    metadata.read_string(files["gisclim_qgis/metadata.txt"].decode())
    general = metadata["general"]
    assert all(general[key] for key in ("name", "description", "about", "author", "email", "qgisMinimumVersion"))
    assert all(general[key].startswith("https://") for key in ("homepage", "repository", "tracker"))
    assert general["version"] == gisclim.__version__ and "External dependency" in general["about"]
    assert files[f"gisclim_qgis/{general['icon']}"].startswith(b"\x89PNG")
    assert files["gisclim_qgis/LICENSE"].startswith(b"MIT License")
    assert {name.partition("/")[0] for name in files} == {"gisclim_qgis"} and path.stat().st_size < 25e6
    assert not [name for name in files if re.search(r"\.\.|/\.|\.pyc|__pycache__", name)]
    assert {name.rpartition(".")[2] for name, data in files.items() if b"\0" in data} == {"jpg", "png", "tif"}
    assert pack(tmp_path / "again").read_bytes() == path.read_bytes()


def test_the_manual_is_in_the_zip_with_all_that_it_links_to(tmp_path):
    with zipfile.ZipFile(pack(tmp_path)) as archive:
        names = {name for name in archive.namelist() if name.startswith("gisclim_qgis/manual/")}
        pages = {name: archive.read(name).decode() for name in names if name.endswith(".md")}
    linked = {
        posixpath.normpath(posixpath.join(posixpath.dirname(name), target))
        for name, text in pages.items()
        for target in re.findall(r"\]\(([^):#]+)[)#]", text)
    }
    assert {"gisclim_qgis/manual/docs/qgis.md", "gisclim_qgis/manual/docs/qgis_dialog.png"} <= linked <= names


def test_make_plugin_installs_nothing_and_needs_no_library(tmp_path, tool):
    clone = tmp_path / "clone"
    shutil.copytree(ROOT, clone, ignore=shutil.ignore_patterns(".*", "__pycache__", "tests", "out", "dist", "build"))
    subprocess.run([tool("make"), "plugin", f"PYTHON={sys.executable} -S -E"], cwd=clone, check=True)
    (built,) = (clone / "dist").iterdir()
    assert built.read_bytes() == pack(tmp_path).read_bytes() and not (clone / ".venv").exists()


def test_the_source_is_python_3_9_and_imports_only_qgis_and_the_standard_library():
    imported = set()
    for path in FOLDER.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"), feature_version=(3, 9))):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module)
    assert {name.partition(".")[0] for name in imported} - sys.stdlib_module_names <= {"qgis", "processing", "osgeo"}
