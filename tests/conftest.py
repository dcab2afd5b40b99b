import matplotlib
import pytest

matplotlib.use("agg")


@pytest.fixture
def pyplot(monkeypatch):
    from matplotlib import pyplot

    monkeypatch.setattr(pyplot, "show", lambda: None)
    yield pyplot
    pyplot.close("all")
