import bpy
import pytest

import gridray
import stagecraft as stage
from gridray.blender import final, progress, session
from gridray.blender.batch import overrides as given_settings
from gridray.blender.batch.shot import Shot
from gridray.protocol.job import Job

from .oracle import choose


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
def open_shot(tmp_path, monkeypatch):
    """Saves the scene and opens it as a job's Blender does, but in this process."""
    monkeypatch.setattr(final, "listeners", [])
    monkeypatch.setattr(progress, "listeners", [])
    monkeypatch.setattr(final, "fault_listeners", [])
    monkeypatch.setattr(session, "are_scenes_fixed", False)
    monkeypatch.setattr(given_settings, "_added", {})
    path = tmp_path / "shot.blend"

    def opened(output="f#.exr", **options):
        if not path.exists():
            bpy.ops.wm.save_as_mainfile(filepath=str(path))
        return Shot(Job(str(path), str(tmp_path / output), **options))

    yield opened
    bpy.context.preferences.filepaths.use_scripts_auto_execute = False


@pytest.fixture
def reports(overrides):
    heard = []
    overrides["report"] = lambda kind, text: heard.append(text)
    return heard


@pytest.fixture
def warnings(reports):
    """Renders, and returns what that warned of."""

    def of_a_render():
        reports.clear()
        choose("WHITTED", samples=1, size=(8, 6))
        bpy.ops.render.render()
        return [text for text in reports if "renders on" not in text]

    return of_a_render
