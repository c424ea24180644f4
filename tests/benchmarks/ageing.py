"""Ageing campaigns, beside release 1.2."""

import time

from releases import measure

from eccmem import studies


def timed_campaign(pattern, trials):
    """The trials in a second of CPU time, and the rows."""
    fill = [{"fill": pattern}] if pattern else []
    steps = [*fill, {"age": "field"}, {"advance": "7y"}]
    scenario = {"memory": {"size": "2GiB", "scrub": "24h"}, "steps": steps}
    studies.campaign(scenario, trials=1, seed=1)  # so that no import is timed
    start = time.process_time()
    rows = studies.campaign(scenario, trials=trials, seed=1).rows
    return trials / (time.process_time() - start), rows


def ageing():
    cases = [
        ("random data", "random", 10_000, 5),
        ("zeros", None, 100_000, 1),
    ]
    for content, pattern, trials, target in cases:
        (old, old_rows), (new, rows) = (
            measure(
                "timed_campaign", release=release, module="ageing", pattern=pattern, trials=trials
            )[0]
            for release in ("1.2", None)
        )
        assert rows == old_rows
        work = f"a campaign of {trials:,} ageing ranks that hold {content}"
        measured = f"{new:,.0f} trials/s, {new / old:.3g}× release 1.2"
        yield work, measured, f"{target}×", new >= target * old


BENCHMARKS = [ageing]
