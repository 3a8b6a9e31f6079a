"""Has Blender write a render under exactly the name that it is given."""

import bpy


def write_to(render: bpy.types.RenderSettings, path: str) -> None:
    has_variables = bpy.app.version >= (4, 5)  # since then, braces in a path mark a variable
    render.filepath = path.replace("{", "{{").replace("}", "}}") if has_variables else path
    render.use_file_extension = False
