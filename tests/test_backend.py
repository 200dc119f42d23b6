import os
import pickle
import sqlite3
import threading
from pathlib import Path

import diskcache
import numpy as np
import pytest

from doselim.backend import cache as cache_module
from doselim.backend.cache import ResultCache
from doselim.backend.jobs import Jobs
from doselim.backend.work import Cancelled, Work, ensemble_work
from tests.support import OPENING

LARGE = {"x": np.arange(20_000.0)}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("DOSELIM_CACHE_DIR", str(tmp_path))
    return tmp_path / "results"


class Counted:
    """Work that counts how often it is computed."""

    def __init__(self, key="key"):
        self.times = 0
        self.work = Work(key, self._compute, lambda arrays: arrays["x"].sum())

    def _compute(self, _effort):
        self.times += 1
        return LARGE

    def after_restart(self):
        assert self.work.result(ResultCache()) == LARGE["x"].sum()
        return self.times


def test_a_result_outlives_a_restart_but_not_a_change_of_code(folder, monkeypatch):
    counted = Counted()
    assert [counted.after_restart(), counted.after_restart()] == [1, 1]
    monkeypatch.setattr(cache_module, "source_digest", lambda *_layers: "newer")
    assert counted.after_restart() == 2


def test_keys_follow_what_changes_a_result():
    key = ensemble_work(OPENING).key
    assert ensemble_work(OPENING.put("name", "Renamed")).key == key
    for path, _setting, value in OPENING.settings():
        assert ensemble_work(OPENING.put(path, value + 1)).key != key, path


@pytest.mark.parametrize("pattern", ["*/*/*.val", "cache.db*"])
@pytest.mark.parametrize("damage", [lambda x: x[: len(x) // 2], lambda x: x[::-1]])
def test_damage_is_a_miss_and_the_cache_heals(folder, pattern, damage):
    counted = Counted()
    counted.after_restart()
    files = list(folder.glob(pattern))
    assert files
    for path in files:
        content = path.read_bytes()
        path.unlink()
        path.write_bytes(damage(content))
    counted.after_restart()
    assert counted.after_restart() == counted.after_restart() <= 3


def test_a_folder_that_cannot_be_written_costs_only_time(folder):
    folder.write_text("a file stands in the way, even of root")
    counted = Counted()
    assert [counted.after_restart(), counted.after_restart()] == [1, 2]


def test_a_full_disk_costs_only_time(folder, monkeypatch):
    def full(*_arguments, **_options):
        raise OSError(28, os.strerror(28))

    monkeypatch.setattr(diskcache.Disk, "store", full)
    counted = Counted()
    assert [counted.after_restart(), counted.after_restart()] == [1, 2]


def test_the_size_limit_holds(folder):
    cache = ResultCache(size_limit=1_000_000)
    for i in range(30):
        cache.put(str(i), LARGE)
    assert sum(path.stat().st_size for path in folder.rglob("*.val")) < 1_200_000
    assert cache.get("0") is None


def test_a_planted_pickle_is_never_loaded(folder):
    witness = folder.parent / "ran"

    class Planted:
        def __reduce__(self):
            return Path.touch, (witness,)

    ResultCache().put("key", {"x": np.zeros(1)})
    with sqlite3.connect(folder / "cache.db") as database:
        planted = diskcache.core.MODE_PICKLE, pickle.dumps(Planted())
        database.execute("UPDATE Cache SET mode = ?, value = ?", planted)
    assert ResultCache().get("key") is None
    assert not witness.exists()


def endless(key):
    def compute(effort):
        while not threading.Event().wait(0.002):
            effort.watch(0.5)

    return Work(key, compute, dict)


def test_a_superseded_job_stops_unless_another_page_wants_it(folder):
    jobs = Jobs(ResultCache())
    job = jobs.follow("first tab", endless("a"))
    assert jobs.follow("second tab", endless("a")) is job
    jobs.follow("first tab", Counted().work)
    assert job.result_within(0.1) is None
    assert not job.future.done()
    jobs.leave("second tab")
    assert isinstance(job.future.exception(10), Cancelled)


def test_a_job_stops_when_its_page_has_gone(folder):
    job = Jobs(ResultCache(), patience=0.05).follow("tab", endless("a"))
    assert isinstance(job.future.exception(10), Cancelled)


def test_a_job_that_raises_tells_its_page(folder):
    job = Jobs(ResultCache()).follow("tab", Work("a", lambda *_: 1 / 0, dict))
    with pytest.raises(ZeroDivisionError):
        job.result_within(10)
