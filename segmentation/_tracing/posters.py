"""A photo in a few flat tones, as a stencil or a poster.

A photo has no true edges to recover, so its tones meet along level lines. Each pixel votes for the
tones that it is nearest to, and the votes are smoothed. Smoothing the colours instead would put a
rim of the middle tone round every dark shape on a light ground.
"""

import math

import numpy as np
from PIL import Image

from gbpd._images import LEVEL, TO_YCC, as_rgba, blurred, resampled, unmultiplied
from gbpd._labelmaps import cracks
from gbpd._planar import arrange, fit_curves, frame_map
from gbpd._rendering import Ink, ink_table
from gbpd._runtime import Floats, Singles
from gbpd._survey import Observation, Survey, luma_and_chroma

from .curves import paths_of, without_crumbs
from .palette import Anchors, Labels
from .pipeline import Tracing
from .regions import smoothed, without_specks

SIDE = 560  # A photo of any size is worked on at this geometric mean of its sides, in pixels.
SIDE_POWER = 0.45  # That side goes with this power of 1 over the price, so `detail` sets the scale.
MOST_ENLARGED = 2.0  # A small photo is enlarged by no more, or its own pixels would show.
MOST_TONES = 48  # Each takes a plane of votes.
# Chroma counts so many times as much as luma, about as in CIELAB. With less, the tones all go to
# light and shade, and hues are lost.
CHROMA_GAIN = 2.0
GAINS = np.array([1, CHROMA_GAIN, CHROMA_GAIN, 1], np.float32)
SAMPLED_SIDE = 64  # The tones are found by k-means on so many pixels a side.
TRIES = 4  # The best of so many starts is taken.
SETTLED = 3e-4  # The search stops once the mean distance to a tone falls by less.
# A pixel's lightness is pushed away from that of its surroundings, by this share of the difference,
# so that eyes and lips show in a face that is all in shade or all in the light.
LOCAL_CONTRAST, SURROUNDINGS = 0.35, 14.0  # The second is a σ in pixels.
GRAIN = 0.7  # A blur of so many pixels takes the noise out before the vote.
# Votes fade over this share of the squared step between tones. Less would give stairs.
SOFTNESS = 0.3
SMOOTHING = 1.15  # The votes are blurred by so many pixels. A line that is much thinner is lost.
TEXTURE = 26 * LEVEL  # A speck must stand out from noise of this size, and be larger than the next.
LEAST_AREA = 12.0  # A region of fewer pixels is a speck.
SUBPIXELS = 2  # A pixel has so many subpixels a side.
STRIDE = 3  # The points on a level line are so many subpixels apart.
DEVIATION = 0.3  # Curves may stray from level lines by so many pixels, as a root mean square.
SUPPLENESS = 6.0  # Level lines have few corners.
GREY = 0.06  # Colours whose channels all spread by less are greys, and take the tones by lightness.


def posterised(
    survey: Survey, palette: int | Floats, price: float, min_area: float
) -> tuple[Tracing, Floats | None]:
    """The regions in their tones, and each one's RGBA if the `palette` names the colours."""
    values, named = survey.values, None if isinstance(palette, int) else palette
    by_lightness = named is not None and bool(np.ptp(named[:, :3], axis=1).max() < GREY)
    channels = 1 if by_lightness or (values.shape[2] == 1 and named is None) else 3
    tones, colors = _tones(values, palette, channels, by_lightness)

    height, width = values.shape[:2]
    scale = min(SIDE / math.sqrt(height * width), MOST_ENLARGED) / price**SIDE_POWER
    shape = max(round(scale * height), 1), max(round(scale * width), 1)
    pixels, opacity = _straight(resampled(values, shape, Image.Resampling.BICUBIC), channels)
    labels = _elected(pixels, opacity, tones)

    inks = [Ink(np.array([[*tone, *[0] * (3 - channels), 1]])) for tone in tones]
    inks += [Ink(np.zeros((1, 4)))] * (opacity is not None)
    seen, least = Observation.of_sharp(pixels, TEXTURE), max(LEAST_AREA, min_area * scale**2)
    labels = without_specks(labels, ink_table(inks), Anchors(), seen, 1.0, least)
    chords, corner = (
        smoothed(cracks(labels, join_diagonals=True), SUBPIXELS, STRIDE),
        complex(*shape[::-1]),
    )
    planar, numbers, curves = frame_map(corner, 0), labels[0, :1].astype(np.int64), None
    if paths := paths_of(
        chords, np.zeros(len(chords.arcs)), np.full(len(chords.arcs), DEVIATION**2)
    ):
        loose, curves = fit_curves(
            paths._replace(suppleness=SUPPLENESS), chords.nodes, corner, survey.workers
        )
        planar, numbers = without_crumbs(*arrange(loose, corner, int(labels[0, 0])), least)
    tracing = Tracing(planar, numbers, inks, shape, curves)
    return tracing, None if colors is None else np.vstack([colors, np.zeros(4)])[numbers]


def rgba_of(tones: Floats) -> Floats:
    """(n, 4) RGBA of the inks' colours."""
    return (tones / GAINS @ np.linalg.inv(TO_YCC)).clip(0, 1)


def _straight(values: Singles, channels: int) -> tuple[Singles, Singles | None]:
    """Luma, or that and weighted chroma, not multiplied by alpha; and any alpha."""
    pixels, opacity = luma_and_chroma(values), None
    if values.shape[2] == 4:
        pixels, opacity = unmultiplied(pixels, pixels[..., 3:], 0.1), pixels[..., 3]
    pixels = (pixels * GAINS[: pixels.shape[2]])[..., :channels]
    return np.pad(pixels, [(0, 0), (0, 0), (0, channels - pixels.shape[2])]), opacity


def _tones(
    values: Singles, palette: int | Floats, channels: int, by_lightness: bool
) -> tuple[Floats, Floats | None]:
    """What the pixels vote for, and the named colour that each tone stands for."""
    from scipy.cluster.vq import kmeans

    count = palette if isinstance(palette, int) else len(palette)
    to_tones = (TO_YCC * GAINS)[:, :channels]
    own = None if isinstance(palette, int) else as_rgba(palette[:, :3], 1) @ to_tones
    if own is not None and not by_lightness and count <= MOST_TONES:
        return own, np.asarray(palette)
    sample = resampled(values, (SAMPLED_SIDE, SAMPLED_SIDE), Image.Resampling.NEAREST)
    pixels, opacity = _straight(sample, channels)
    pixels = (
        pixels.reshape(-1, channels) if opacity is None else pixels[opacity >= opacity.max() / 2]
    )
    # The starts are among distinct colours, or a blank ground would take them all.
    distinct, rng = np.unique(pixels, axis=0).astype(float), np.random.default_rng(0)
    tones = kmeans(distinct, min(count, MOST_TONES, len(distinct)), TRIES, SETTLED, seed=rng)[0]
    tones = kmeans(pixels.astype(float), tones, thresh=SETTLED / 10)[0] if tones.size > 1 else tones
    tones = tones[np.argsort(tones[:, 0])]
    if own is None:
        return tones, None
    if by_lightness and len(tones) == count:
        return tones, np.asarray(palette)[np.argsort(own[:, 0], kind="stable")]
    return tones, np.asarray(palette)[np.square(tones[:, None] - own).sum(axis=2).argmin(axis=1)]


def _elected(pixels: Singles, opacity: Singles | None, tones: Floats) -> Labels:
    """The tone of each subpixel. The one after the last is clear."""
    shown = np.ones(pixels.shape[:2], np.float32) if opacity is None else opacity.clip(0, 1)

    def smooth(plane: Singles, sigma: float) -> Singles:
        total = blurred(plane * shown, sigma)
        return total if opacity is None else total / (blurred(shown, sigma) + 1e-6)

    planes = [smooth(plane, GRAIN) for plane in np.moveaxis(pixels, -1, 0)]
    planes[0] += LOCAL_CONTRAST * (planes[0] - smooth(planes[0], SURROUNDINGS))
    steps = np.sort(np.square(tones[:, None] - tones).sum(axis=2), axis=1)[:, :2].max(axis=1)
    spread = SOFTNESS * float(np.median(steps)) + LEVEL**2
    costs = np.array(
        [sum(np.square(p - level) for p, level in zip(planes, tone)) for tone in tones.tolist()]
    )
    votes = np.exp((costs.min(axis=0) - costs) / spread)
    votes /= votes.sum(axis=0)
    shape = SUBPIXELS * pixels.shape[0], SUBPIXELS * pixels.shape[1]
    labels, most = np.zeros(shape, np.int16), np.zeros(shape, np.float32)
    for tone, own in enumerate(votes):
        own = resampled(smooth(own, SMOOTHING)[..., None], shape)[..., 0]
        labels[own > most] = tone
        np.maximum(most, own, out=most)
    if opacity is not None:
        labels[resampled(shown[..., None], shape)[..., 0] < 0.5] = len(tones)
    return labels
