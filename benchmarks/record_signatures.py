"""Write the record of the kernels that each kind of job calls, from which first runs compile.

Run it after changing a kernel's name or arguments. With a job's name, it prints that job's calls.
"""

import collections
import contextlib
import inspect
import json
import os
import subprocess
import sys
import tempfile
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.dispatcher import Dispatcher
from PIL import Image, ImageDraw
from skimage import data

from gbpd._runtime import map_jobs
from gbpd.cli import main
from gbpd.cli._warmup.signatures import RECORD, Call, module_of

# A job that is named after a command speeds up its first run. The rest serve only `gbpd warmup`.
JOBS = {
    "vectorize photo": ["vectorize photo.jpg -o out.svg"],
    "vectorize drawing": ["vectorize logo.png -o out.svg"],
    "segment": ["segment photo.jpg -o out.png"],
    "features": ["features photo.jpg -o out.csv"],
    "encode": ["encode photo.jpg -o out.gbpd -b 200"],
    "upscale": ["upscale logo.png -o out.png"],
    "others": [
        "vectorize grey.png -o out.svg",
        "vectorize clear.png -o out.svg --layout cutout",
        "vectorize logo.jpg -o out.png",
        "vectorize logo.png -o out.svg --layout centerlines --method ink",
        "vectorize photo.jpg -o out.npz --effort 2",
        "render out.npz -o out.png",
        "encode photo.jpg -o out.gbpd -b 200 --effort 1",
        "decode out.gbpd -o out.png",
        "segment grey.png -o out.geojson",
        "segment photo.jpg -o out.png --method refined --overlay look.png",
    ],
}


def save_samples() -> None:
    photo = Image.fromarray(data.coffee()).resize((450, 300))
    logo = Image.new("RGBA", (512, 512))
    pen = ImageDraw.Draw(logo)
    pen.ellipse((40, 40, 350, 350), "crimson")
    pen.polygon([(200, 150), (480, 230), (260, 470)], "navy")
    pen.ellipse((90, 90, 190, 190), "gold")
    logo.paste(Image.linear_gradient("L").resize((160, 120)).point(lambda v: v // 2), (24, 372))
    clear = logo.resize((128, 128), Image.Resampling.BOX)
    opaque = Image.alpha_composite(Image.new("RGBA", clear.size, "white"), clear).convert("RGB")
    photo.save("photo.jpg")
    photo.convert("L").save("grey.png")
    clear.save("clear.png")
    opaque.save("logo.png")
    opaque.save("logo.jpg")


def our_globals(kind: type) -> dict[str, Any]:
    return {
        f"{module}:{name}": value
        for module in sorted(sys.modules)
        if module.startswith("gbpd.")
        for name, value in vars(sys.modules[module]).items()
        if isinstance(value, kind)
    }


def is_defined(module: str, name: str) -> bool:
    return f"\n{name} = " in inspect.getsource(sys.modules[module])


def described(kind: Any) -> str | list[Any]:
    """The inverse of `numba_type`."""
    if isinstance(kind, types.BaseTuple):
        cls = getattr(kind, "instance_class", tuple)
        return [f"{cls.__module__}:{cls.__name__}", *map(described, kind)]
    if isinstance(kind, types.Array):
        access = "writable" if kind.mutable else "read-only"
        return f"{described(kind.dtype)} {kind.ndim} {kind.layout} {access}"
    if isinstance(kind, types.Record):
        # Which of the modules that import a record are loaded varies, so its own one is named.
        names = (
            name for name, dtype in our_globals(np.dtype).items() if numba.from_dtype(dtype) == kind
        )
        return next(name for name in names if is_defined(*name.split(":")))
    return str(kind)


def calls_made(job: str) -> list[Call]:
    """Run a job in this process. The modules with most code, and so slowest, come first."""
    save_samples()
    for command in JOBS[job]:
        assert main([*command.split(), "--quiet", "--workers", "1"]) == 0
    calls, sizes = [], collections.Counter[str]()
    for name, kernel in our_globals(Dispatcher).items():
        if name.startswith(f"{kernel.__module__}:"):
            for signature, compiled in kernel.overloads.items():
                calls.append([name, *map(described, signature)])
                if compiled.metadata:  # which is lost in the cache
                    sizes[kernel.__module__] += compiled.library.get_llvm_str().count("\n")
    return sorted(calls, key=lambda call: (-sizes[module_of(call)], call))


def calls_of(job: str, **environment: str) -> list[Call]:
    command = [sys.executable, "-m", "benchmarks.record_signatures", job]
    return json.loads(subprocess.check_output(command, env=os.environ | environment))


def entry(job: str) -> str:
    with tempfile.TemporaryDirectory() as cache:
        lines = ",\n".join(map(json.dumps, calls_of(job, NUMBA_CACHE_DIR=cache)))
    return f'"{job}": [\n{lines}\n]'


if __name__ == "__main__":
    if sys.argv[1:]:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            print(json.dumps(calls_made(sys.argv[1])))
    else:
        RECORD.write_text("{\n" + ",\n".join(map_jobs(entry, JOBS, None)) + "\n}\n")
