"""Whole accessor calls on arrays in memory."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scores.stats.statistical_tests import diebold_mariano

import xverif
from benchmarks import tasks
from benchmarks.measure import header, ms, on_cores, peak_bytes, row, timed, timed_in_turn
from benchmarks.tasks import Calls, Job

EVERYWHERE = ["time", "lat", "lon"]


def race(calls: Calls, rounds: int) -> tuple[float, str, float]:
    """xverif's time, and the faster peer with its time. Answers that differ are an error."""
    times, results = timed_in_turn(calls, rounds)
    ours, own_time = results.pop("xverif"), times.pop("xverif")
    for name, theirs in results.items():
        theirs = theirs.transpose(*ours.dims).where(ours.notnull().values)
        # A float32 tie, which xskillscore does not split, moves half a case of one cell's 30.
        differs = ~np.isclose(ours, theirs, rtol=1e-4, atol=1e-5, equal_nan=True)
        if differs.mean() > 1e-4 or ours.isnull().mean() > 0.31:
            raise AssertionError(f"xverif and {name} disagree in {differs.sum()} values")
    peer = min(times, key=times.__getitem__)
    return own_time, peer, times[peer]


def headline() -> None:
    job, history = tasks.ensemble(), tasks.ensemble(members=1, lat=180, lon=360)
    history.obs = tasks.with_sea(history.obs)
    header("Task", "xverif", "Faster peer", "Times as fast", "Reads", "Extra memory", "The peer's")
    with on_cores(1):
        for title, calls, data in [
            ("`rkhist` per cell", tasks.rkhist(job), job.forecast),
            ("`rkhist` pooled", tasks.rkhist(replace(job, dim=EVERYWHERE)), job.forecast),
            ("`brier`, 4 thresholds", tasks.brier(job), job.forecast),
            ("`crps`", tasks.crps(job), job.forecast),
            ("tercile probabilities, then `rps`", tasks.rps(job), job.forecast),
            ("`tercile_edges`", tasks.tercile_edges(history), history.obs),
        ]:
            ours, peer, theirs = race(calls, rounds=20)
            read = timed(data.values.max, rounds=20)[0]
            memory = [f"{peak_bytes(calls[name]) / data.nbytes:.2f}" for name in ("xverif", peer)]
            row(
                title,
                ms(ours),
                f"{peer}, {ms(theirs)}",
                f"{theirs / ours:.1f}",
                f"{ours / read:.1f}",
                *memory,
            )


def _variants() -> Iterator[tuple[str, Job]]:
    job = tasks.ensemble()
    for title, dims in (("Members first", ("member", ...)), ("Members last", (..., "member"))):
        moved = job.forecast.transpose(*dims)
        yield title, replace(job, forecast=moved.copy(data=np.ascontiguousarray(moved)))
    yield "float64", tasks.ensemble(dtype=np.float64)
    yield "10 members", tasks.ensemble(members=10)
    yield "1,000 members, 30 × 48 cells", tasks.ensemble(members=1000, lat=30, lon=48)
    yield "30% sea", Job(tasks.with_sea(job.forecast), tasks.with_sea(job.obs))
    yield (
        "Rain, half of it 0",
        Job(job.forecast.clip(0).round(1), job.obs.clip(0).round(1), tied=True),
    )
    area = np.cos(np.deg2rad(job.obs.lat)).broadcast_like(job.obs)
    yield '`weights="area"`', Job(job.forecast, job.obs, EVERYWHERE, {"weights": "area"}, area)
    yield '`by="country"`', tasks.by_country(job)
    station = tasks.ensemble(time=1_000_000, lat=1, lon=1)
    yield "One station, a million cases", Job(station.forecast.squeeze(), station.obs.squeeze())


def variants() -> None:
    """Each cell: xverif's time, and how many times as fast as the faster peer that is."""
    compared: list[Callable[[Job], Calls]] = [tasks.rkhist, tasks.brier, tasks.crps, tasks.rps]
    header("Input", *(f"`{task.__name__}`" for task in compared))
    with on_cores(1):
        for title, job in _variants():
            races = [race(task(job), rounds=2) for task in compared]
            row(title, *(f"{ms(ours)}, {theirs / ours:.1f}×" for ours, _, theirs in races))


def cores() -> None:
    job = tasks.ensemble()
    header("Task", "One core", "Two cores", "Times as fast")
    for task in (tasks.crps, tasks.brier, tasks.rkhist):
        call = task(job)["xverif"]
        calls = {f"on {count}": on_cores(count)(call) for count in (1, 2)}
        times = list(timed_in_turn(calls, rounds=20)[0].values())
        row(f"`{task.__name__}`", *map(ms, times), f"{times[0] / times[1]:.2f}")


def series() -> None:
    pairs = xverif.simulate.errors(365, autocorrelation=0.5, repetitions=10_000)
    d = abs(pairs["first"]) - abs(pairs["second"])
    d = d.assign_coords(repetition=np.arange(10_000), h=("repetition", np.ones(10_000, int)))
    with on_cores(1):
        ours, result = timed(lambda: d.verif.hg_test("time"), rounds=3)
        theirs, wanted = timed(lambda: diebold_mariano(d, "repetition", "h", method="HG"), rounds=1)
    agree = np.isclose(result.statistic, wanted.dm_test_stat, rtol=0.01).mean()
    if agree < 0.99:
        raise AssertionError(f"xverif and scores agree on only {agree:.1%} of the series")
    header("Task", "xverif", "scores", "Times as fast", "Statistics within 1%")
    row(
        "`hg_test`, 10,000 series of 365",
        ms(ours),
        ms(theirs),
        f"{theirs / ours:.0f}",
        f"{agree:.2%}",
    )


def countries() -> None:
    job = tasks.ensemble(members=1, lat=720, lon=1440)
    rmse = functools.partial(job.forecast.verif.rmse, job.obs, weights="area")
    header("`rmse` on 30 × 720 × 1440", "Time", "Extra memory")
    with on_cores(1):
        for title, call in [
            ("By cell centre", lambda: rmse(by="country")),
            ("By shares of cells", lambda: rmse(by=xverif.countries(job.obs, fractional=True))),
        ]:
            row(title, f"{timed(call, rounds=2)[0]:.1f} s", f"{peak_bytes(call) / 1e6:.0f} MB")
