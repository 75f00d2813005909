import numpy as np
import pytest

import gbpd
from gbpd.export import plot
from tests.hard_volumes import balls

Figure = pytest.importorskip("matplotlib.figure").Figure
Canvas = pytest.importorskip("matplotlib.backends.backend_agg").FigureCanvasAgg

DIAGRAM = gbpd.Diagram(*balls([(8, 2, 2)], [1.5], [1]), shape=(4, 4, 16))
MOSAIC = gbpd.Mosaic(DIAGRAM, np.array([[255, 0, 0], [0, 0, 255]], np.uint8))


def inks(subject, **options):
    """Which of red, green and blue show in the picture."""
    canvas = Canvas(Figure(figsize=(2, 2)))
    plot(subject, ax=canvas.figure.add_subplot(projection="3d"), color="lime", **options)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[..., :3].astype(int)
    pure = pixels - np.median(pixels, axis=-1, keepdims=True) > 60
    return "".join(name for name, seen in zip("rgb", pure.any(axis=(0, 1))) if seen)


def test_the_chosen_cells_show_from_outside():
    assert inks(MOSAIC) == "rg"
    assert inks(MOSAIC, boundaries=False) == "r"
    assert inks(MOSAIC, cells=[1]) == "b"
    assert inks(DIAGRAM, cells=False, sites=True) == "g"
    assert inks(DIAGRAM, cells=[]) == ""


def test_a_new_figure_gets_3d_axes(scratch):
    assert plot(DIAGRAM, cells=[1]).get_xlim() == (0, 16)


def test_what_a_volume_cannot_show_is_refused():
    with pytest.raises(gbpd.InputError, match="3d"):
        plot(DIAGRAM, ax=Figure().subplots())
    with pytest.raises(gbpd.InputError, match="ellipses"):
        plot(DIAGRAM, ellipses=True)
    with pytest.raises(gbpd.InputError, match="each of cells"):
        plot(DIAGRAM, cells=[2])
