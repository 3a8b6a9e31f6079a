"""Time Gridray beside Cycles and Embree, and make the papers' tables. Prints Markdown.

Needs the `benchmark` extra. It uses a GPU if there is one.
"""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks import bakes, finals, frames, implicit, rays, shots, tables, terrain, viewport
from gridray.device import Device, open_device

TABLES: dict[str, Callable[[Device], Iterator[tables.Row]]] = {
    "finals": finals.finished_pictures,
    "shots": shots.shots,
    "bakes": bakes.bakes,
    "physical": frames.physical_frames,
    "effects": frames.effect_frames,
    "hard": frames.hard_frames,
    "whitted": frames.whitted_frames,
    "meshes": frames.large_mesh_frames,
    "viewport": viewport.redraws,
    "dragging": viewport.drags,
    "terrain": terrain.beside_cycles,
    "marching": terrain.beside_marching,
    "models": implicit.fryazinovs_table,
    "model-meshes": implicit.meshes,
    "meshing": implicit.beside_meshing,
    "parts": implicit.growing_models,
    "rays": rays.rays_beside_embree,
    "builds": rays.builds_beside_embree,
    "ivson": rays.ivsons_table,
    "steps": rays.es_and_islers_table,
}
OF_FILES = {"finals": finals.finished_pictures, "shots": shots.shots, "bakes": bakes.bakes}


def _chart(results: dict[str, list[tables.Row]], device: str, path: Path) -> None:
    from matplotlib.figure import Figure

    shown = {"physical": "Physical, 4 samples", "whitted": "Whitted, 1 sample"}
    shown = {name: title for name, title in shown.items() if name in results}
    figure = Figure((5 * len(shown), 3.8), layout="constrained")
    for axes, (name, title) in zip(
        figure.subplots(1, len(shown), squeeze=False)[0], shown.items(), strict=True
    ):
        rows = results[name][::-1]
        places = range(len(rows))
        axes.barh(
            [y + 0.2 for y in places],
            [row["Cycles s"] for row in rows],
            0.4,
            color="0.7",
            label="Cycles",
        )
        ours = axes.barh(
            [y - 0.2 for y in places], [row["Gridray s"] for row in rows], 0.4, label="Gridray"
        )
        axes.bar_label(
            ours, [f"{row['ratio']:.1f} times sooner" for row in rows], padding=3, fontsize=8
        )
        axes.set_yticks(places, [row["scene"] for row in rows])
        axes.set(title=title, xlabel=f"seconds a frame at 1280 x 720, {device}")
        axes.spines[["top", "right"]].set_visible(False)
    figure.axes[0].legend(frameon=False, loc="center right")
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"of {', '.join(TABLES)}; default: all")
    parser.add_argument("--device", choices=["AUTO", "CUDA", "CPU"], default="AUTO")
    parser.add_argument("--chart", type=Path, metavar="FILE.png", help="draw the frame times")
    parser.add_argument(
        "--blend",
        type=Path,
        nargs="+",
        metavar="FILE.blend",
        help="make the tables `finals`, `shots` and `bakes` of these files",
    )
    options = parser.parse_args()
    if missing := [path for path in options.blend or () if not path.is_file()]:
        parser.error(f"{missing[0]} is not a file")
    if unknown := set(options.tables) - set(TABLES):
        parser.error(f"there is no table {unknown.pop()}")
    device, _ = open_device(options.device)
    print(f"Device: {device.name}")

    results: dict[str, list[tables.Row]] = {}
    for name in options.tables or (OF_FILES if options.blend else TABLES):
        print(f"\n{TABLES[name].__doc__}\n")
        of_files = options.blend and OF_FILES.get(name)
        for row in of_files(device, options.blend) if of_files else TABLES[name](device):
            if name not in results:
                print(tables.heading(row))
            results.setdefault(name, []).append(row)
            print(tables.line(row), flush=True)
    if options.chart and results.keys() & {"whitted", "physical"}:
        _chart(results, device.name, options.chart)


if __name__ == "__main__":
    main()
