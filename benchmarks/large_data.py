"""Tests on large files, as whole processes, and on a large design."""

import itertools
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from statsmodels.multivariate.manova import MANOVA
from timing import Row, agree, cost

import neardist as nd

#: A child inherits its parent's peak memory, so a small Python starts each process.
_STARTER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stderr=subprocess.STDOUT)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""
_BY_PANDAS = """
import sys, pandas, neardist
print(neardist.manova_test(pandas.read_csv(sys.argv[1]), "g"))
"""


class Usage(NamedTuple):
    seconds: float
    memory: int
    output: str


def processes(*commands, rounds=3):
    """The median CPU time and peak memory of some runs of Python, in turns."""

    def once(arguments):
        command = [sys.executable, "-c", _STARTER, sys.executable, *arguments]
        *output, seconds, memory = subprocess.check_output(command, text=True).split()
        return Usage(float(seconds), int(memory), " ".join(output))

    runs = zip(*([once(command) for command in commands] for _ in range(rounds)), strict=True)
    return [Usage(*map(statistics.median_low, zip(*own, strict=True))) for own in runs]


def data_files():
    rng = np.random.default_rng(4)
    frame = pd.DataFrame(rng.normal(size=(1_000_000, 3)), columns=list("abc"))
    frame["g"] = rng.choice(["clay", "sand", "loam", "peat"], len(frame))
    with tempfile.TemporaryDirectory() as folder:

        def saved(data, name):
            data.to_csv(path := Path(folder, name), index=False)
            return path

        def command(path):
            return ["-m", "neardist", "test", "manova", path, "--group", "g"]

        tiny = command(saved(frame[:20], "tiny.csv"))
        for kind, places in (("2 places", 2), ("6 places", 6), ("17 digits", None)):
            data = frame.round(places) if places else frame
            large, small = saved(data, "large.csv"), saved(data[:100_000], "small.csv")
            start, tenth, ours, peer = processes(
                tiny, command(small), command(large), ["-c", _BY_PANDAS, large]
            )
            found = [run.output.partition("Λ = ")[2].split()[0] for run in (ours, peer)]
            assert agree(*map(float, found), 12)
            case, times = f"CSV of 1,000,000 × 4, {kind}", (ours.seconds, peer.seconds)
            yield Row(f"{case}: process over one with pandas", times[0] / times[1], 2, False, times)
            growth = [run.memory - start.memory for run in (ours, tenth)]
            yield Row(f"{case}: memory over the file's size", growth[0] / large.stat().st_size, 10)
            yield Row(f"{case}: memory over that of a tenth", growth[0] / growth[1], 11)
            times = tuple(run.seconds - start.seconds for run in (ours, tenth))
            yield Row(f"{case}: time over that of a tenth", times[0] / times[1], 11, False, times)
        wide = pd.DataFrame(rng.normal(size=(200, 5000)).round(3)).add_prefix("v")
        start, refusal = processes(tiny, command(saved(wide.join(frame.g), "wide.csv")))
        assert "500 columns" in refusal.output
        extra = max(0, refusal.seconds - start.seconds)
        yield Row("a file of 5,000 columns: seconds beyond start-up to refuse it", extra, 1)


def factorial():
    cells = itertools.product(*(map(str, range(levels)) for levels in (27, 2, 5)))
    data = pd.DataFrame(list(cells) * 3, columns=list("abc"))
    data[["u", "v", "w"]] = np.random.default_rng(5).normal(size=(len(data), 3))
    formula = "u + v + w ~ a * b * c"

    def peer(_):
        table = MANOVA.from_formula(formula, data).mv_test().results["a:b:c"]["stat"]
        return table.loc["Wilks' lambda", "Value"]

    def check(_, ours, theirs):
        assert agree(ours, theirs, 10)

    yield cost(
        "a 27 × 2 × 5 factorial with 3 replicates over statsmodels",
        lambda _: nd.manova_test(data, formula)["a:b:c"].statistic,
        peer,
        3,
        seconds=3,
        check=check,
    )
