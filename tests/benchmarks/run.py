"""`make bench`: every speed target, measured beside its peer in one run.

Name benchmarks to run only those. The baseline is release 1.0.0, installed from git history.
"""

import platform
import sys

import cliffs
import dashboard
import firmware
import library

MODULES = library, cliffs, firmware, dashboard
BENCHMARKS = {function.__name__: function for module in MODULES for function in module.BENCHMARKS}

if __name__ == "__main__":
    names = sys.argv[1:] or list(BENCHMARKS)
    print(f"{platform.machine()}, Python {platform.python_version()}\n")
    print("| Work | Measured | Target | |\n|---|---|---|---|")
    for name in names:
        for work, measured, target, met in BENCHMARKS[name]():
            print(f"| {work} | {measured} | {target} | {'met' if met else 'MISSED'} |", flush=True)
