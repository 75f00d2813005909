"""What each byte buys: .gbpd files beside WebP files of a shrunken copy."""

import io

import matplotlib.pyplot as plt
from PIL import Image
from skimage import data

from gbpd.export import decode, encode, rasterize
from gbpd.segmentation import metrics

photo = Image.fromarray(data.chelsea())
ours, theirs = [], []
for budget, shrink in ((125, 18), (250, 10), (500, 6), (1000, 4)):
    stored = encode(photo, max_bytes=budget, effort=2)
    ours.append((len(stored), metrics.psnr(photo, rasterize(decode(stored)))))
    photo.reduce(shrink).save(file := io.BytesIO(), "WEBP", quality=40, method=6)
    restored = Image.open(file).resize(photo.size, Image.Resampling.LANCZOS)
    theirs.append((len(file.getvalue()), metrics.psnr(photo, restored)))

plt.semilogx(*zip(*ours), "o-", label="gbpd")
plt.semilogx(*zip(*theirs), "s-", label="WebP")
plt.gca().set(xlabel="bytes", ylabel="PSNR, dB")
plt.legend()
plt.savefig("rate-distortion.png")
