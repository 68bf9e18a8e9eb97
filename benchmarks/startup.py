"""What a new process pays for the import and for its first call."""

import os
import subprocess
import sys
import tempfile

from benchmarks.measure import header, row

_SCRIPT = """
import time, numpy as np, xarray as xr
f = xr.DataArray(np.ones((4, 5), "f4"), dims=["time", "member"])
y = f.isel(member=0)
start = time.perf_counter()
import xverif
imported = time.perf_counter()
f.verif.{call}
print(imported - start, time.perf_counter() - imported)
"""


def _run(call: str, cache: str) -> list[float]:
    command = [sys.executable, "-c", _SCRIPT.format(call=call)]
    # An empty PYTHONDONTWRITEBYTECODE lets Python keep its bytecode, as an install would.
    settings = {"NUMBA_CACHE_DIR": cache, "PYTHONDONTWRITEBYTECODE": ""}
    printed = subprocess.check_output(command, env=os.environ | settings)
    return [float(seconds) for seconds in printed.split()]


def startup() -> None:
    header(
        "Call", "`import xverif` after xarray", "First call ever", "First call in a later process"
    )
    for call in ("rkhist(y)", "brier(y, 1)", "crps(y)"):
        with tempfile.TemporaryDirectory() as cache:
            _, first = _run(call, cache)
            imported, later = sorted((_run(call, cache) for _ in range(3)), key=sum)[1]
        row(f"`{call}`", *(f"{seconds:.2f} s" for seconds in (imported, first, later)))
