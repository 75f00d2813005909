"""Compiling kernels on several cores: for a command's first run, and for `gbpd warmup`."""

from .sharing import shared_compilation, warm_up

__all__ = ["shared_compilation", "warm_up"]
