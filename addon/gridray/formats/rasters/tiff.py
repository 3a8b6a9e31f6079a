"""What a TIFF holds: its main image, that image's mask, and its tags."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..files import BadFile, cut_short
from .raster import BUSY, Block, Raster
from .tiff_blocks import JPEG, NO_DATA_TAG, page_blocks, piece_bytes, shortfall

_KEPT_TAGS = (33550, 33922, 34264, 34735, 34736, 34737, 42112)
_MODELS = {0: "inverted", 1: "grey", 2: "rgb", 3: "palette", 5: "CMYK", 6: "YCbCr"}
_PAGES_SEARCHED = 64
_MOST_BANDS = 1024


def _is_news(record: logging.LogRecord) -> bool:
    """Filter out tifffile's complaints about common no-data values, which are parsed here anyway."""
    return "GDAL_NODATA" not in record.getMessage()


@contextmanager
def _pages(path: Path) -> Iterator[tuple[Any, Any]]:
    """The image, and its mask from the file or from a .msk beside it, if it has one."""
    import tifffile

    logging.getLogger("tifffile").addFilter(_is_news)
    with ExitStack() as files:
        image, mask = _image_and_mask(files.enter_context(tifffile.TiffFile(path)))
        if mask is None and (beside := path.with_name(f"{path.name}.msk")).is_file():
            page = files.enter_context(tifffile.TiffFile(beside)).pages[0]
            mask = page if page.shaped[2:4] == image.shaped[2:4] else None
        yield image, mask


def open_tiff(path: Path) -> Raster:
    import tifffile

    with _pages(path) as (page, mask):
        if page.dtype is None or page.dtype.kind not in "buif" or page.imagedepth != 1:
            raise BadFile("does not hold a flat grid of real numbers. Export it as Float32.")
        if page.samplesperpixel > _MOST_BANDS:
            raise BadFile(f"has {page.samplesperpixel:,} bands. Save the one that you mean alone.")
        if page.dtype.kind in "ui" and page.bitspersample == 24:  # writers differ in byte order
            raise BadFile("has 24-bit integers, which cannot be read safely. Export it as Float32.")
        if page.compression not in tifffile.TIFF.DECOMPRESSORS:
            raise BadFile(f"has an unknown compression ({page.compression}). Save it with Deflate.")
        model = _MODELS.get(page.photometric if 262 in page.tags else 1, "Lab or raw")
        if model == "YCbCr" and page.compression in JPEG:
            model = "rgb"
        extras = list(page.extrasamples)
        first_extra = page.samplesperpixel - len(extras)
        alpha = next((first_extra + i for i, kind in enumerate(extras) if kind in (1, 2)), None)
        no_data = str(page.tags.valueof(NO_DATA_TAG, "")).strip().replace(",", ".")
        return Raster(
            int(page.imagelength),
            int(page.imagewidth),
            np.dtype(np.uint8) if page.dtype.kind == "b" else page.dtype,
            partial(_blocks, path),
            bands=alpha or page.samplesperpixel,
            model=model,
            bits=page.bitspersample if isinstance(page.bitspersample, int) else 0,
            alpha=alpha,
            premultiplied=1 in extras,
            palette=_palette(page.colormap) if model == "palette" else None,
            no_data=float(no_data) if no_data and "#" not in no_data else None,  # 1.#QNAN
            shortfall=shortfall(page) or ("" if mask is None else shortfall(mask)),
            piece=(
                max(piece_bytes(each) for each in (page, mask) if each is not None),
                "a tile" if page.is_tiled else "a strip",
            ),
            tags={code: page.tags.valueof(code) for code in _KEPT_TAGS if code in page.tags},
        )


def _image_and_mask(file: Any) -> tuple[Any, Any]:
    """The first page that is no overview, thumbnail or mask, and its mask if it has one."""
    pages = [page for _, page in zip(range(_PAGES_SEARCHED), file.pages, strict=False)]
    if not pages:
        raise cut_short()
    image = next((page for page in pages if not page.is_reduced and not page.is_mask), pages[0])
    size = image.imagelength, image.imagewidth
    masks = (p for p in pages if p.is_mask and (p.imagelength, p.imagewidth) == size)
    return image, next(masks, None)


def _palette(colormap: NDArray[np.uint16]) -> NDArray[np.uint8]:
    palette = np.full((colormap.shape[1], 4), 255, np.uint8)
    palette[:, :3] = colormap.T >> 8 if colormap.max() > 255 else colormap.T
    return palette


def _blocks(path: Path) -> Iterator[Block]:
    with _pages(path) as (image, mask):
        if mask is None:
            yield from page_blocks(image)
            return
        # A bit for each sample, since the mask may be cut into other blocks than the image.
        # Tiles are a multiple of 16 wide, so each starts at a whole byte.
        bits = np.zeros((image.imagelength, -(-image.imagewidth // 8)), np.uint8)
        for block in page_blocks(mask):
            packed = np.packbits(block.values[..., 0] != 0, axis=1)
            bits[block.window[0], block.column // 8 :][:, : packed.shape[1]] = packed
            yield BUSY
        for block in page_blocks(image):
            packed = bits[block.window[0], block.column // 8 :]
            valid = np.unpackbits(packed, axis=1, count=block.values.shape[1]).view(np.bool_)
            yield block._replace(valid=valid if block.valid is None else valid & block.valid)
