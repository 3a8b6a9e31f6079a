"""The path tracer with few samples, whose pictures are always denoised, and quickly."""

from dataclasses import replace

from ...scene import Settings
from ..denoisers.base import Denoiser
from ..denoisers.wavelet import WaveletDenoiser
from .physical import Physical


class Fast(Physical):
    label = "Fast"
    unused_settings = frozenset(
        {"use_denoising", "denoising_quality", "noise_threshold", "min_samples"}
    )
    usual_samples = (8, 32)

    def __init__(self, settings: Settings) -> None:
        super().__init__(
            replace(settings, use_denoising=True, denoising_quality="FAST", noise_threshold=0)
        )

    def draft_denoiser(self) -> Denoiser | None:
        """The network would take longer than a draft's samples."""
        return WaveletDenoiser()
