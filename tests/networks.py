"""The U-Net of both networks, plainly and in double precision."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gbpd._networks.convolution import NORM_FLOOR


def fold(values):
    return np.dstack([values[dy::2, dx::2] for dy, dx in np.ndindex(2, 2)])


def unfold(values, side=2):
    out = np.empty((side * len(values), side * values.shape[1], values.shape[2] // side**2))
    for (dy, dx), part in zip(np.ndindex(side, side), np.dsplit(values, side**2)):
        out[dy::side, dx::side] = part
    return out


def normed(values):
    return values / np.sqrt(np.mean(values**2, 2, keepdims=True) + NORM_FLOOR)


def windows_of(values, side, border):
    padded = np.pad(values, [(side // 2,) * 2] * 2 + [(0, 0)], border)
    windows = sliding_window_view(padded, (side, side), (0, 1)).transpose(0, 1, 3, 4, 2)
    return windows.reshape(*values.shape[:2], -1)


class PlainUNet:
    def __init__(self, path):
        self.weights = dict(np.load(path))

    def layer(self, name, values, border="constant"):
        matrix = self.weights[name].astype(float)
        side = round(np.sqrt(len(matrix) / values.shape[2]))
        return windows_of(values, side, border) @ matrix[:-1] + matrix[-1]

    def block(self, name, values):
        gates = np.dsplit(self.layer(f"{name}_1", normed(values)), 2)
        return values + self.layer(f"{name}_2", np.multiply(*gates))

    def features(self, values):
        block, layer = self.block, self.layer
        fine = block("fine_in", layer("head", values, "edge"))
        middle = block("middle_in", layer("down_1", fold(fine)))
        coarse = block("coarse_out", block("coarse_in", layer("down_2", fold(middle))))
        middle = block("middle_out", middle + unfold(layer("up_2", coarse)))
        return block("fine_out", fine + unfold(layer("up_1", middle)))
