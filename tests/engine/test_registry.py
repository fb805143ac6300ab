"""Finding plugins: installed ones through entry points, and others as files or objects."""

import re

import pytest

import edframe
from edframe.engine.registry import Registry, load_registry

SOURCE = """
import edframe

class Mine(edframe.Metaheuristic):
    def minimize(self, objective, rng):
        objective(objective.sample(5, rng))

@edframe.hookimpl
def edframe_optimizers():
    return {"mine": Mine}
"""

BROKEN = {
    "ModuleNotFoundError: No module named 'absent'": "import absent",
    "SyntaxError": "def (",
    "SystemExit: 3": "raise SystemExit(3)",
    "ZeroDivisionError": SOURCE.replace('{"mine": Mine}', "1 / 0"),
    "unknown hook 'edframe_optimisers'": SOURCE.replace("optimizers", "optimisers"),
    "edframe_optimizers must return a dict": SOURCE.replace('{"mine": Mine}', "[Mine]"),
    "must be a class that derives from edframe.Optimizer": SOURCE.replace("Mine}", "Mine()}"),
    "derives from edframe.ConstraintHandler": SOURCE.replace("optimizers", "handlers"),
    "can't name its optimizer 'a+b'": SOURCE.replace('"mine"', '"a+b"'),
    "can't name its optimizer 'none'": SOURCE.replace('"mine"', '"none"'),
    "offer the optimizer 'pso'; it stays with edframe": SOURCE.replace('"mine"', '"pso"'),
}


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Put a distribution on the path, as an installer would."""

    def write(name, source):
        module = f"{tmp_path.name}_{name}"
        (tmp_path / f"{module}.py").write_text(source)
        record = tmp_path / f"{name}-1.5.dist-info"
        record.mkdir()
        (record / "METADATA").write_text(f"Name: {name}\nVersion: 1.5\n")
        (record / "entry_points.txt").write_text(f"[edframe]\n{name} = {module}\n")
        monkeypatch.syspath_prepend(tmp_path)

    return write


def test_an_installed_plugin_is_known_by_its_distribution_and_version(install):
    install("acme", SOURCE)
    registry = Registry()
    entry = registry.find("optimizers", "mine")
    assert (entry.plugin, entry.version, registry.faults) == ("acme", "1.5", [])


@pytest.mark.parametrize("words", BROKEN)
def test_a_broken_installed_plugin_is_named_and_stops_no_other(install, caplog, words):
    install("acme", BROKEN[words])
    install("zenith", SOURCE.replace('"mine"', '"sound"'))
    registry = Registry()
    (fault,) = registry.faults
    assert "acme" in fault
    assert words in fault
    assert caplog.messages == [fault]
    assert registry.find("optimizers", "sound").plugin == "zenith"
    assert registry.find("optimizers", "pso").plugin == "edframe"


def test_of_two_plugins_with_one_name_the_first_keeps_it_and_both_are_named(install):
    install("zenith", SOURCE.replace('"mine": Mine', '"mine": Mine, "other": Mine'))
    install("acme", SOURCE)
    registry = Registry()
    assert registry.faults == [
        "both acme and zenith offer the optimizer 'mine'; it stays with acme"
    ]
    assert registry.find("optimizers", "other").plugin == "zenith"


@pytest.mark.parametrize("words", BROKEN)
def test_a_broken_file_is_an_error_that_names_it(tmp_path, words):
    (tmp_path / "mine.py").write_text(BROKEN[words])
    with pytest.raises(edframe.InputError, match=re.escape(words)) as raised:
        load_registry([tmp_path / "mine.py"])
    assert "mine.py" in str(raised.value)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (None, "mine.py could not be loaded: No such file or directory"),
        ("a = 1\nb = c\n", "NameError: name 'c' is not defined (line 2)"),
        (SOURCE.replace("@edframe.hookimpl", ""), "offers nothing; it needs an @edframe.hookimpl"),
    ],
)
def test_a_files_fault_is_told_in_its_authors_terms(tmp_path, monkeypatch, source, words):
    monkeypatch.chdir(tmp_path)
    if source:
        (tmp_path / "mine.py").write_text(source)
    with pytest.raises(edframe.InputError, match=re.escape(words)):
        load_registry(["./mine.py"])


@pytest.mark.parametrize("given", [lambda file: [file], lambda file: file, str])
def test_a_file_serves_its_own_run_and_no_later_one(tmp_path, given):
    (file := tmp_path / "mine.py").write_text(SOURCE)
    result = edframe.solve("valve3", optimizer="mine", plugins=given(file), bound=False)
    assert result.settings["optimizer"]["plugin"] == str(file)
    with pytest.raises(edframe.InputError, match="there is no optimizer 'mine'"):
        edframe.solve("valve3", optimizer="mine")


def test_an_edited_file_has_another_version(tmp_path):
    def version(source):
        (tmp_path / "mine.py").write_text(source)
        return load_registry([tmp_path / "mine.py"]).find("optimizers", "mine").version

    assert version(SOURCE) == version(SOURCE) != version(SOURCE.replace("5", "6"))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"optimizer": "psso"}, "no optimizer 'psso'. Did you mean 'pso'?"),
        ({"optimizer": "PSO"}, "Did you mean 'pso'?"),
        ({"optimizer": "zzz"}, "Choose from: "),
        ({"optimizer": "scypi:direct"}, "no bridge 'scypi'. Did you mean 'scipy'?"),
        ({"optimizer": "mu"}, "That name is among the handlers."),
        ({"handler": "penality"}, "no handler 'penality'. Did you mean 'penalty'?"),
        ({"post": ["power_exchange"]}, "Did you mean 'power-exchange'?"),
        ({"system": "valve-40"}, "no system or file 'valve-40'. Did you mean 'valve40'?"),
    ],
)
def test_a_mistyped_name_gets_a_suggestion(options, words):
    with pytest.raises(edframe.InputError, match=re.escape(words)):
        edframe.solve(**options)


@pytest.mark.parametrize("content", [None, b"", b"Version: 1\n", b"\xff\xfe"])
def test_a_plugin_without_readable_metadata_goes_by_its_entry_point(install, tmp_path, content):
    install("bare", SOURCE)
    record = tmp_path / "bare-1.5.dist-info" / "METADATA"
    record.unlink() if content is None else record.write_bytes(content)
    assert Registry().find("optimizers", "mine").plugin == "bare"


@pytest.mark.parametrize(("text", "faults"), [("[edframe]\nbare\n", 1), ("[other]\nbare\n", 0)])
def test_a_package_with_garbled_entry_points_stops_no_other(install, tmp_path, text, faults):
    install("bare", SOURCE)
    (tmp_path / "bare-1.5.dist-info" / "entry_points.txt").write_text(text)
    registry = Registry()
    assert (len(registry.faults), "pso" in registry.entries("optimizers")) == (faults, True)
