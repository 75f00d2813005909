"""A helper process. Each line that it reads lists calls; it answers once they are in the cache."""

import gc
import json
import sys

from .signatures import compile_call

if __name__ == "__main__":
    gc.disable()  # The process is short-lived, and Numba keeps most of what it makes.
    for line in sys.stdin:
        for call in json.loads(line):
            compile_call(call)
        print(flush=True)
