"""How the time and memory of reading grow when a file is ten times as long."""

import tracemalloc
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from stibook import read_cases, read_network, read_partners
from tests.benchmarks.timing import medians


def cases(rows):
    yield "Indicator,Year,Geography,Age Group,Sex,Cases,Population"
    for i in range(rows):
        year, sex = 2008 + i // 2 % 10, ["Female", "Male"][i % 2]
        yield f'HIV,{year},Place {i // 20},All ages,{sex},"{1000 + i % 7:,}","{10**6 + i:,}"'


def partners(rows):
    yield "id,sex,partners,weight"
    for i in range(rows):
        yield f"{i},{'FM'[i % 2]},{i % 13},{1 + i / rows:.6f}"


def network(rows):
    yield "women,men"
    for i in range(rows):
        yield f"{i // 6},{i * 7919 % (rows // 4)}"


def peak_megabytes(function):
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


READERS = [
    (cases, partial(read_cases, geography="Place 1"), 5_000),
    (partners, partial(read_partners, weights="weight"), 7_000),
    (network, read_network, 50_000),
]

if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        for lines, read, rows in READERS:
            jobs = {}
            for n in (rows, 10 * rows):
                path = Path(folder, f"{n}.csv")
                path.write_text("\n".join(lines(n)), encoding="utf-8")
                jobs[n] = partial(read, path)
            short, long = medians(jobs, rounds=3).values()
            small, large = map(peak_megabytes, jobs.values())
            print(
                f"{lines.__name__}, {rows:,} rows: {short:.2f} s and {small:.0f} MB. Ten times the "
                f"rows: {long / short:.1f} times the time and {large / small:.1f} times the memory."
            )
