import pytest

import gridray
import stagecraft as stage
from gridray.blender import final


@pytest.fixture(autouse=True)
def scene():
    gridray.register()
    return stage.new_scene()


@pytest.fixture
def figures():
    """Those of each layer that is rendered."""
    heard = []
    final.listeners.append(heard.append)
    yield heard
    final.listeners.remove(heard.append)


@pytest.fixture
def overrides(monkeypatch):
    """Methods that stand in for those of Blender's engine object."""
    methods, render = {}, final.Job.render

    class Engine:
        def __init__(self, real):
            self._real = real

        def __getattr__(self, name):
            return methods.get(name) or getattr(self._real, name)

    monkeypatch.setattr(
        final.Job, "render", lambda job, real, graph: render(job, Engine(real), graph)
    )
    return methods


@pytest.fixture
def reports(overrides):
    heard = []
    overrides["report"] = lambda kind, text: heard.append(text)
    return heard
