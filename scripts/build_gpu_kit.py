"""Write dist/gpu-kit: Gridray, its tests, exported scenes and `run.py`, which reports on a GPU."""

import argparse
import shutil
from collections.abc import Sequence
from pathlib import Path

import charset_normalizer

from build_kernels import ROOT
from gpu_kit import stored
from gpu_kit.exporting import export
from gpu_kit.work import HEIGHTS, SCENES
from landscapes import mountains

MOST_BYTES = 40 << 20
EXAMPLES = [ROOT / "test_blend" / f"{name}.blend" for name in ("interior", "demo", "landscape")]
_RUN = '''"""Checks and times Gridray on this machine's GPU. See `python3 run.py --help`."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path[:0] = [str(Path(__file__).resolve().parent / each) for each in ("addon", "scripts")]
    from gpu_kit.running import main

    raise SystemExit(main())
'''


def copy_code(kit: Path) -> None:
    left_out = shutil.ignore_patterns(
        "__pycache__", "in_blender", "in_window", "test_gpu_kit.py", "*-x86_64-*.so"
    )
    for name in ("scripts", "addon", "kernels", "tests"):
        shutil.copytree(ROOT / name, kit / name, ignore=left_out, dirs_exist_ok=True)
    library = Path(charset_normalizer.__file__).parent  # which reads the models' text
    shutil.copytree(library, kit / "addon" / library.name, ignore=left_out, dirs_exist_ok=True)
    for name in ("pyproject.toml", "LICENSE"):
        shutil.copy(ROOT / name, kit)
    (kit / "run.py").write_text(_RUN)


def build(kit: Path, blends: Sequence[Path]) -> int:
    """Returns its size in bytes."""
    copy_code(kit)
    stored.save(mountains(512), kit / HEIGHTS.name, "mountains")
    for blend in blends:
        stored.save(export(blend), kit / SCENES.name, blend.stem)
    return sum(path.stat().st_size for path in kit.rglob("*") if path.is_file())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "blends", nargs="*", type=Path, metavar="FILE.blend", help="default: the examples"
    )
    parser.add_argument("--into", type=Path, default=ROOT / "dist" / "gpu-kit", metavar="DIR")
    options = parser.parse_args()
    if missing := [path for path in options.blends if not path.is_file()]:
        parser.error(f"{missing[0]} is not a file")
    if (kit := options.into).exists():
        if not (kit / "scripts" / "gpu_kit").is_dir():
            parser.error(f"{kit} exists, and is not a kit. Name a new folder.")
        shutil.rmtree(kit)
    size = build(kit, options.blends or EXAMPLES)
    print(f"Saved: '{kit}', {size / 2**20:.1f} MiB")
    if size > MOST_BYTES:
        raise SystemExit(f"That is over {MOST_BYTES >> 20} MiB. Give fewer or smaller files.")


if __name__ == "__main__":
    main()
