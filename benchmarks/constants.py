"""How much each tuned constant of the survey, the tracer and the artwork matters.

Each is moved down and up by 30%, and a quick set is traced and written again. One that changes no
file either way marks a step that may be needless, or that the set does not reach. Arguments choose
constants by parts of their names, such as `palette.grouping` or `TOLERANCE`. All take half an hour.
One that a kernel reads is only listed, since the kernel would have to be compiled again.
"""

import ast
import contextlib
import importlib
import inspect
import io
import pkgutil
import sys

import numpy as np
from PIL import Image

from benchmarks.common import DATA, draw_svg, print_table
from gbpd.export import to_svg
from gbpd.segmentation import metrics, vectorize

PACKAGES = "gbpd._survey", "gbpd.segmentation._tracing", "gbpd.export._artwork"
FACTORS = 0.7, 1.3
SIDE, SHRINKING = 384, 4  # pixels of an original, and how many times smaller it is traced
KINDS = "paper", "screenshot", "cartoon", "mixed"


def quick_set():
    """Pairs of an input and its truth: drawings, clean or as JPEG, and crops of real pictures."""
    for n, family in enumerate(("logos", "emoji", "gradients", "strokes")):
        truth = draw_svg(min((DATA / "drawings" / family).glob("*.svg")).read_text(), SIDE, SIDE)
        truth = truth[len(truth) % SHRINKING :, truth.shape[1] % SHRINKING :]
        small = Image.fromarray(truth).reduce(SHRINKING)
        small.save(file := io.BytesIO(), "JPEG" if n % 2 else "PNG")
        yield file.getvalue(), truth
    for kind in KINDS:
        whole = np.array(Image.open(min((DATA / "kinds" / kind).iterdir())).convert("RGB"))
        top, left = np.array(whole.shape[:2]) // 3
        yield (crop := whole[top : top + SIDE // 3, left : left + SIDE // 3].copy()), crop


def outcome(pairs):
    """The files in two layouts, their mean PSNR, and their bytes."""
    files, scores = [], []
    for image, truth in pairs:
        drawing = vectorize(image, method="drawing" if truth is not image else "auto")
        layouts = ["seamless", "stacked"][: 1 + hasattr(drawing, "centerlines")]
        files += (own := [to_svg(drawing, layout=layout) for layout in layouts])
        scores += [min(metrics.psnr(truth, draw_svg(f, *truth.shape[1::-1])), 50) for f in own]
    return files, np.mean(scores), sum(map(len, files))


def constants():
    """Each number that a module assigns to a name in capitals, with that module."""
    for package in map(importlib.import_module, PACKAGES):
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            module = importlib.import_module(found.name)
            for statement in ast.parse(inspect.getsource(module)).body:
                targets = statement.targets if isinstance(statement, ast.Assign) else []
                for node in (node for target in targets for node in ast.walk(target)):
                    name = getattr(node, "id", "")
                    value = getattr(module, name, None)
                    if name.isupper() and type(value) in (int, float) and value > 0:
                        yield module, name


@contextlib.contextmanager
def moved(module, name, factor):
    """It moves in each module that has imported it."""
    old = getattr(module, name)
    new = round(old * factor) if isinstance(old, int) else old * factor
    ours = [each for key, each in sys.modules.items() if key.startswith("gbpd.")]
    holders = [each for each in ours if vars(each).get(name) is old]
    for each in holders:
        setattr(each, name, new)
    yield
    for each in holders:
        setattr(each, name, old)


def is_compiled(module, name):
    """Whether a kernel or a step reads it. Their machine code would keep the old value."""
    marks = {"kernel", "summing_kernel", "inline", "large_step", "subroutine"}
    functions = ast.parse(inspect.getsource(module)).body
    return any(
        marks & {getattr(each, "id", "") for each in getattr(function, "decorator_list", ())}
        and any(getattr(node, "id", "") == name for node in ast.walk(function))
        for function in functions
    )


def rows(wanted):
    pairs = list(quick_set())
    files, score, size = outcome(pairs)
    assert outcome(pairs)[0] == files and score > 25
    for module, name in constants():
        title = f"{module.__name__.removeprefix('gbpd.')}.{name}"
        if wanted and not any(part in title for part in wanted):
            continue
        if is_compiled(module, name):
            yield title, "compiled in", "compiled in"
            continue
        cells = []
        for factor in FACTORS:
            with moved(module, name, factor):
                try:
                    others, new_score, new_size = outcome(pairs)
                except (ValueError, IndexError, KeyError) as error:  # It is no matter of tuning.
                    cells.append(type(error).__name__)
                    continue
            change = f"{new_score - score:+.2f} dB, {new_size / size - 1:+.1%}"
            cells.append("the same" if others == files else change)
        yield title, *cells


if __name__ == "__main__":
    print_table(["Constant", *(f"× {factor}" for factor in FACTORS)], rows(sys.argv[1:]))
