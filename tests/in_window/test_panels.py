_IN_RENDER_TAB = """
    render sampling viewport_samples viewport_denoise render_samples render_denoise
    sampling_advanced warnings light_paths bounces clamping caustics fast_gi volumes subdivision
    simplify simplify_viewport simplify_render simplify_culling simplify_greasepencil motion_blur
    film pixel_filter transparent performance advanced
"""
# (Tab, active object): panels that must be drawn there.
TABS = {
    ("RENDER", "Red"): " ".join(f"GRIDRAY_PT_{name}" for name in _IN_RENDER_TAB.split()),
    ("OUTPUT", "Red"): "RENDER_PT_format RENDER_PT_output",
    ("VIEW_LAYER", "Red"): "GRIDRAY_PT_passes GRIDRAY_PT_data_passes GRIDRAY_PT_light_passes "
    "GRIDRAY_PT_cryptomatte GRIDRAY_PT_filter GRIDRAY_PT_override",
    ("WORLD", "Red"): "EEVEE_WORLD_PT_surface GRIDRAY_PT_haze GRIDRAY_PT_world_rays",
    ("OBJECT", "Red"): "GRIDRAY_PT_rays GRIDRAY_PT_culling GRIDRAY_PT_shading GRIDRAY_PT_dicing",
    ("MATERIAL", "Red"): "EEVEE_MATERIAL_PT_context_material EEVEE_MATERIAL_PT_surface "
    "GRIDRAY_PT_material",
    ("DATA", "Red"): "GRIDRAY_PT_mesh",
    ("DATA", "Sun"): "DATA_PT_EEVEE_light GRIDRAY_PT_shadow GRIDRAY_PT_light_nodes",
    ("DATA", "Camera"): "DATA_PT_lens DATA_PT_camera_dof",
    ("DATA", "Green"): "GRIDRAY_PT_object GRIDRAY_PT_map GRIDRAY_PT_tint GRIDRAY_PT_themes",
    ("DATA", "Torus"): "GRIDRAY_PT_object GRIDRAY_PT_bounds GRIDRAY_PT_morph",
    ("DATA", "Free Form"): "GRIDRAY_PT_object",
    ("DATA", "Shape Texture"): "GRIDRAY_PT_object",
}


def test_each_tab_draws_its_panels(window):
    """Closed panels are opened by registering them anew."""
    names = sorted(set(" ".join(TABS.values()).split()))
    window.run(f"""
        space().shading.type = "SOLID"
        window().scene.gridray.lighting = "PHYSICAL"
        thing("Sun").data.use_nodes = True
        thing("Red").modifiers.new("Subdivision", "SUBSURF")
        thing("Green").gridray.kind = "TERRAIN"
        thing("Green").gridray.terrain.themes.add()
        thing("Green").gridray.terrain.stops.add()
        thing("Green").gridray.terrain.tint = "STOPS"
        for example in ("TORUS", "FREE_FORM", "SHAPE_TEXTURE"):
            with inside(): bpy.ops.gridray.add_implicit(example=example)
        drawn, panels = set(), [getattr(bpy.types, name) for name in {names}]
        parts = [ours(f"blender.{{n}}") for n in ("panels", "procedurals.panels")]
        for part in parts: part.unregister()
        for panel in [*panels, bpy.types.OBJECT_PT_visibility]:
            panel.bl_options = getattr(panel, "bl_options", set()) - {{"DEFAULT_CLOSED"}}
            panel.append(lambda panel, _: drawn.add(type(panel).__name__))
        for panel in (bpy.types.OBJECT_PT_visibility, bpy.types.DATA_PT_camera_dof):
            bpy.utils.unregister_class(panel)
            bpy.utils.register_class(panel)
        for part in parts: part.register()
    """)
    for (tab, active), panels in TABS.items():
        window.run(f"select({active!r})")
        window.run(f'drawn.clear(); areas("PROPERTIES")[0].spaces.active.context = "{tab}"')
        window.run('areas("PROPERTIES")[0].tag_redraw()')
        assert set(window.run("list(drawn)")) >= set(panels.split())


def test_warnings_can_be_read_and_go_when_their_cause_does(window):
    def listed():
        window.photograph()
        return window.run("bpy.ops.gridray.copy_warnings(); bpy.context.window_manager.clipboard")

    tree = 'bpy.data.materials["Red"].node_tree'
    window.run(
        f"tree = {tree}; tree.links.new(tree.nodes.new('ShaderNodeTexImage').outputs[0], "
        "tree.nodes['Principled BSDF'].inputs['Sheen Tint'])"
    )
    assert listed().startswith('Viewport: Material "Red"')
    window.run('thing("Green").location.z = 2')
    assert "has no image" in listed()
    assert "1 warning" in window.run("viewports()[0].status")
    window.run("final_render()")
    window.run(f"tree = {tree}; tree.nodes.remove(tree.nodes['Image Texture'])")
    assert listed().startswith('Last Render: Material "Red"') and "Viewport" not in listed()
    window.run("final_render()")
    assert window.run('ours("blender.warnings").of_last_render().lines') == []

    window.run("window().view_layer.use_pass_shadow = True")
    window.run("final_render()")
    assert listed().count("passes that are not rendered") == 1


def test_the_preferences_name_the_device(window):
    window.run('areas()[0].type = "PREFERENCES"')
    window.run(
        "with inside(areas('PREFERENCES')[0]): bpy.ops.preferences.addon_show(module=MODULE)"
    )
    survey = 'ours("blender.panels.preferences")._Survey.lines'
    window.wait_for(f"len({survey}) == 3")
    chosen, cuda, cpu = (text for text, _ in window.run(survey))
    assert "render on" in chosen and "is ready" in cpu
    assert "is ready" in cuda or cuda.startswith("CUDA is not in use. ")
