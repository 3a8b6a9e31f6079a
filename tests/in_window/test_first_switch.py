"""What a scene gets when it is first switched to Gridray."""

STORED = (
    "[getattr(window().scene.gridray, n) for n in ('lighting', 'max_bounces', 'use_denoising')]"
)


def switch(window, pointer_in, before=""):
    """To Gridray, from a new scene in Cycles."""
    window.run("stage.new_scene(SKY); None")
    window.run(f"""
        window().scene.render.engine = "CYCLES"
        stage.configure(window().scene.cycles, max_bounces=9, use_denoising=True)
        areas("PROPERTIES")[0].spaces.active.context = "RENDER"
        {before}
    """)
    area = f"areas({pointer_in!r})[0]"
    x, y = window.run(f"{area}.x + 40, window().height - {area}.y - 20")
    window.screen.do("mousemove", x, y)
    window.photograph()
    window.run('window().scene.render.engine = "GRIDRAY"')
    window.photograph()
    return window.run(STORED)


def test_in_the_render_properties_it_gets_fast_and_the_settings_of_cycles(window):
    assert switch(window, "PROPERTIES") == ["FAST", 9, True]


def test_a_script_keeps_the_defaults(window):
    assert switch(window, "VIEW_3D") == ["WHITTED", 6, False]


def test_a_scene_with_settings_of_its_own_keeps_them(window):
    assert switch(window, "PROPERTIES", "window().scene.gridray.samples = 3") == [
        "WHITTED",
        6,
        False,
    ]
