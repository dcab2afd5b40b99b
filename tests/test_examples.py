import runpy

import pytest

from tests.examples import EXAMPLES


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.name)
def test_each_example_runs_and_prints(path, capsys):
    runpy.run_path(str(path), run_name="__main__")
    assert capsys.readouterr().out


@pytest.mark.parametrize("path", sorted((EXAMPLES / "course").glob("*.py")), ids=lambda path: path.name)
def test_each_lesson_runs_with_a_picture_and_its_solutions(path, capsys, pyplot):
    runpy.run_path(str(path), run_name="__main__")
    assert capsys.readouterr().out
    assert pyplot.get_fignums()
    assert "# ## Solutions" in path.read_text("utf-8")
