import random
from pathlib import Path

from .pictures import differing


def test_random_edits_end_with_the_picture_of_a_fresh_viewport(window):
    """Some come before the last one's picture, and some are undone."""
    window.run(Path(__file__).with_name("edits.py").read_text())
    window.run('with inside(): bpy.ops.ed.undo_push(message="Start")')
    dice, before = random.Random(0), window.first
    for _ in range(4):
        for name in window.run("shuffled_edits()"):
            print(name)
            window.run(f"do({name!r})")
            if dice.random() < 0.5:
                window.wait_for("viewports()[0].is_current")
            for step in dice.choices([[], ["undo"], ["undo", "redo"]], (8, 1, 1))[0]:
                window.run(f"with inside(): bpy.ops.ed.{step}()")
        edited = window.photograph()
        window.run('space().shading.type = "SOLID"')
        window.wait_for("not viewports()")
        window.run('space().shading.type = "RENDERED"')
        window.wait_for("viewports()")
        assert differing(edited, window.photograph()) < 0.002
        assert differing(edited, before) > 0.1
        before = edited
