"""`make bench`: every speed target, measured beside its peer in one run.

Name benchmarks to run only those. Earlier releases are installed from git history as baselines.
"""

import platform
import sys

import ageing
import cliffs
import dashboard
import firmware
import library
import start_up
import sweep

MODULES = library, cliffs, sweep, firmware, dashboard, start_up, ageing
BENCHMARKS = {function.__name__: function for module in MODULES for function in module.BENCHMARKS}

if __name__ == "__main__":
    names = sys.argv[1:] or list(BENCHMARKS)
    print(f"{platform.machine()}, Python {platform.python_version()}\n")
    print("| Work | Measured | Target | |\n|---|---|---|---|")
    for name in names:
        for work, measured, target, met in BENCHMARKS[name]():
            print(f"| {work} | {measured} | {target} | {'met' if met else 'MISSED'} |", flush=True)
