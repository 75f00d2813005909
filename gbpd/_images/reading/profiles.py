"""ICC profiles for files that state their colour space in another way.

PNG may give a gamma and chromaticities. PNG, HEIC and AVIF may give the code points of ITU-T H.273.
"""

from collections.abc import Sequence

import imagecodecs
import numpy as np

from ..._runtime import Floats

D65, SRGB_PRIMARIES = (0.3127, 0.329), (0.64, 0.33, 0.3, 0.6, 0.15, 0.06)
SRGB = (*D65, *SRGB_PRIMARIES)
P3_PRIMARIES = 0.68, 0.32, 0.265, 0.69, 0.15, 0.06
# The x and y of white, red, green and blue, by code point. Any other is taken for sRGB's.
CHROMATICITIES = {
    4: (0.31, 0.316, 0.67, 0.33, 0.21, 0.71, 0.14, 0.08),
    5: (*D65, 0.64, 0.33, 0.29, 0.6, 0.15, 0.06),
    **dict.fromkeys([6, 7], (*D65, 0.63, 0.34, 0.31, 0.595, 0.155, 0.07)),
    9: (*D65, 0.708, 0.292, 0.17, 0.797, 0.131, 0.046),
    11: (0.314, 0.351, *P3_PRIMARIES),
    12: (*D65, *P3_PRIMARIES),
}
# Any curve that is not listed is taken for sRGB's, and so are those of video in HEIC and AVIF.
EXPONENTS, PQ, HLG = {4: 2.2, 5: 2.8, 8: 1.0, 17: 2.6}, 16, 18
# These are the exponents with which Chromium shows a PNG.
PNG_EXPONENTS = EXPONENTS | dict.fromkeys([1, 6, 14, 15], 2.4)
USUAL_EXPONENT, EXPONENT_SLACK = 2.2, 0.05  # Browsers take a gamma within this share for sRGB.
REFERENCE_WHITE = 203.0  # Paper has this many cd/m² in an HDR picture, by ITU-R BT.2408.
# As in Chromium, paper shows at this share of the screen's white, and highlights get the rest.
KNEE = 0.5
SIGNAL = np.linspace(0, 1, 4096)
CREATED = slice(24, 36)  # These bytes of a profile's header hold the date and time.


def profile_by_gamma(
    gamma: float | None, chromaticities: Sequence[float] | None, is_grey: bool
) -> bytes | None:
    """That of a PNG's gAMA and cHRM, or None for sRGB. Browsers ignore a cHRM on its own."""
    if not gamma:
        return None
    is_usual = abs(gamma * USUAL_EXPONENT - 1) < EXPONENT_SLACK
    light = None if is_usual else SIGNAL ** (1 / gamma)
    is_whole = chromaticities is not None and len(chromaticities) == len(SRGB)
    return _profile(chromaticities if chromaticities and is_whole else SRGB, light, is_grey)


def profile_by_code_points(
    primaries: int, transfer: int, is_grey: bool, is_png: bool = False
) -> bytes | None:
    """None stands for sRGB."""
    exponent = (PNG_EXPONENTS if is_png else EXPONENTS).get(transfer)
    light = SIGNAL**exponent if exponent else None
    if transfer in (PQ, HLG):
        light = _compressed((_pq() if transfer == PQ else _hlg()) * KNEE / REFERENCE_WHITE)
    return _profile(CHROMATICITIES.get(primaries, SRGB), light, is_grey)


def _pq() -> Floats:
    """The cd/m² of each signal, by ITU-R BT.2100."""
    root = SIGNAL ** (32 / 2523)
    return 10_000 * ((root - 107 / 128).clip(0) / (2413 / 128 - 2392 / 128 * root)) ** (8192 / 1305)


def _hlg() -> Floats:
    """The same, on a display of 1,000 cd/m²."""
    bright = (np.exp((SIGNAL - 0.55991073) / 0.17883277) + 0.28466892) / 12
    return 1000 * np.where(SIGNAL <= 0.5, SIGNAL**2 / 3, bright) ** 1.2


def _compressed(light: Floats) -> Floats:
    """Reinhard's curve above the knee."""
    excess = (light - KNEE).clip(0)
    return np.minimum(light, KNEE) + excess / (1 + excess / (1 - KNEE))


def _profile(chromaticities: Sequence[float], light: Floats | None, is_grey: bool) -> bytes | None:
    """`light` is that of each `SIGNAL`, or None for sRGB's curve."""
    if light is None:
        if is_grey or np.allclose(chromaticities, SRGB, atol=1e-3):
            return None
        light = np.where(SIGNAL <= 0.04045, SIGNAL / 12.92, ((SIGNAL + 0.055) / 1.055) ** 2.4)
    try:
        made = imagecodecs.cms_profile(
            "gray" if is_grey else "rgb",
            whitepoint=(*chromaticities[:2], 1),
            primaries=chromaticities[2:],
            transferfunction=np.rint(65535 * light).astype(np.uint16),
        )
    except RuntimeError:  # The chromaticities span no colour space.
        return None if chromaticities is SRGB else _profile(SRGB, light, is_grey)
    return made[: CREATED.start] + bytes(len(made[CREATED])) + made[CREATED.stop :]
