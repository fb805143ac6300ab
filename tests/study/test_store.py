import contextlib
import logging
import resource
import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest

import edframe
from edframe.study.store import Store

SAMPLE = Path(__file__).parents[1] / "samples" / "store-1.db"


@pytest.fixture
def store(tmp_path):
    return tmp_path / "trials.db"


@pytest.fixture
def run(probe, store):
    def run(systems="valve3", methods="probe", **changes):
        """The comparison, and how many of the probe's trials it had to run."""
        keywords = probe.keywords | {"store": store} | changes
        return edframe.compare(systems, methods, **keywords), len(probe.calls())

    return run


def sql(path, statement):
    with contextlib.closing(sqlite3.connect(path)) as db, db:
        return db.execute(statement).fetchall()


def test_a_second_run_takes_everything_from_the_store(run):
    (first, ran), (second, reran) = run(), run()
    assert (ran, reran) == (8, 0)
    assert second.to_dict() == first.to_dict()
    assert second.results[0].trials[3].trace.tolist() == first.results[0].trials[3].trace.tolist()


def test_more_trials_methods_and_systems_reuse_what_is_there(run):
    first, _ = run(trials=3)
    more, ran = run(["valve3", "valve3@900"], ["pso", "probe+repair"], trials=5)
    assert ran == 2 + 5
    assert more["valve3", "probe+repair"].costs[:3] == first.results[0].costs


def test_without_a_seed_the_stores_first_seed_is_used(run):
    first, _ = run(seed=2**70)
    run(seed=5)
    again, ran = run(seed=None)
    assert (again.seed, ran) == (2**70, 0)
    assert again.results[0].costs == first.results[0].costs


@pytest.mark.parametrize(
    "change",
    [
        {"systems": "valve3@851"},
        {"methods": "probe+penalty"},
        {"methods": "probe+power-exchange"},
        {"parameters": {"probe.samples": 21}},
        {"evaluations": 101},
        {"time_limit": 100},
        {"seed": 2},
    ],
    ids=str,
)
def test_a_changed_setup_reuses_nothing(run, change):
    run()
    assert run(**change)[1] == 8


def test_a_system_counts_by_its_numbers_and_not_by_its_file(run, tmp_path):
    table = "unit,p_min,p_max,linear\nA,10,100,2\nB,10,100,{}\n"
    ran = []
    for name, price in (("one.csv", 3), ("two.csv", 3), ("one.csv", 4)):
        (tmp_path / name).write_text(table.format(price))
        ran.append(run(f"{tmp_path / name}@120")[1])
    assert ran == [8, 0, 8]


def test_an_edited_plugin_file_reuses_nothing(run, probe):
    run()
    probe.file.write_text(probe.file.read_text().replace("0.4", "0.5"))
    assert run()[1] == 8


def test_a_failed_trial_is_recorded_and_then_tried_again(run, probe, store):
    probe.switch("raise")
    failed = run()[0].results[0].failed
    message = "the plugin 'probe' failed: ValueError: an unlucky draw"
    assert 0 < failed < 8
    assert sql(store, "SELECT error FROM trials WHERE cost IS NULL") == [(message,)] * failed
    probe.switch("raise", on=False)
    healed, ran = run()
    assert (ran, healed.results[0].failed) == (failed, 0)
    assert sql(store, "SELECT count(*), count(cost) FROM trials") == [(8, 8)]


def test_a_full_disk_keeps_the_trials_so_far_and_the_rest_follow(run, probe, store):
    run(trials=1)
    size = store.stat().st_size + 4096

    def fill_up():
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    process = probe.start("--store=trials.db", "--trials=100", preexec_fn=fill_up)
    _, errors = process.communicate(timeout=120)
    assert process.returncode == 2
    assert errors.splitlines()[-1].startswith("error: can't write the store trials.db")
    kept = len(probe.calls())  # One more from before, and one fewer for the trial that was lost.
    resumed, ran = run(trials=100)
    assert 1 < kept < 100
    assert ran == 100 - kept
    assert resumed.results[0].costs == run(trials=100, store=None)[0].results[0].costs


def test_two_processes_share_a_new_store_and_its_seed(probe, store):
    processes = [probe.start("--store=trials.db", "--trials=40") for _ in range(2)]
    first, second = map(probe.finish, processes)
    assert first["results"][0]["costs"] == second["results"][0]["costs"]
    assert sql(store, "SELECT count(cost) FROM trials") == [(40,)]


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        ("text", "is not a store of edframe's"),
        ("another database", "is not a store of edframe's"),
        ("newer", "is a store of version 2, and this edframe reads version 1"),
        ("cut short", "is damaged"),
    ],
)
def test_a_file_that_is_not_a_store_we_can_read_is_refused_and_left_alone(store, kind, message):
    if kind == "text":
        store.write_text("x")
    elif kind == "another database":
        sql(store, "PRAGMA journal_mode = WAL")
        sql(store, "CREATE TABLE trials (name)")
    elif kind == "newer":
        sql(shutil.copy(SAMPLE, store), "PRAGMA user_version = 2")
    else:
        store.write_bytes(SAMPLE.read_bytes()[:5000])
    before = store.read_bytes(), store.stat().st_mtime_ns
    with pytest.raises(edframe.InputError, match=message):
        edframe.compare("valve3", "pso", store=store)
    assert (store.read_bytes(), store.stat().st_mtime_ns) == before
    assert list(store.parent.iterdir()) == [store]


@pytest.mark.parametrize("damage", ["cost = 'cheap'", "trace = '[[1,'", "trace = '[]'"])
def test_a_damaged_row_is_an_error_and_never_a_result(run, store, damage):
    run()
    sql(store, f"UPDATE trials SET {damage}")
    with pytest.raises(edframe.InputError, match="is damaged"):
        run()


@pytest.mark.parametrize(
    ("place", "message"), [(".", "not an ordinary file"), ("no/trials.db", "there is no folder")]
)
def test_a_store_that_cannot_be_made_stops_the_run_before_it_starts(
    run, probe, tmp_path, place, message
):
    with pytest.raises(edframe.InputError, match=message):
        run(store=tmp_path / place)
    assert not probe.calls()


def test_the_sample_of_version_1_opens_whole(store):
    shutil.copy(SAMPLE, store)
    keys = dict(sql(store, "SELECT method, key FROM setups"))
    with Store(store) as opened:
        assert opened.first_seed(99) == 1
        trials = {method: opened.outcomes(key) for method, key in keys.items()}
    assert {method: len(found) for method, found in trials.items()} == dict.fromkeys(
        ["exact", "lagrange-direct", "probe"], 4
    )
    exact, probed = trials["exact"][1], trials["probe"].values()
    assert (exact.cost, exact.lower_bound) == pytest.approx((8234.0717, 8234.0717), abs=1e-4)
    assert "valve points" in trials["lagrange-direct"][1].notes[0]
    assert {trial.error for trial in probed} == {
        None,
        "the plugin 'probe' failed: ValueError: an unlucky draw",
    }
    for trial in probed:
        if trial.error is None:
            assert trial.trace[-1].tolist() == [100, trial.cost]
            assert (trial.evaluations, trial.seconds > 0, trial.violation < 1e-6) == (
                100,
                True,
                True,
            )


def test_an_earlier_releases_trials_are_kept_and_not_mixed_with_new_ones(store, caplog):
    shutil.copy(SAMPLE, store)
    before = sql(store, "SELECT * FROM trials")
    with caplog.at_level(logging.INFO, "edframe"):
        found = edframe.compare("valve3", "exact", trials=4, evaluations=100, store=store)
    assert "keeps 4 trials of these methods from other code" in caplog.text
    assert found.seed == 1
    after = sql(store, "SELECT * FROM trials")
    assert (len(after), set(before) <= set(after)) == (len(before) + 4, True)


def test_opening_a_store_keeps_the_locks_of_the_processs_other_connections(store):
    sql(shutil.copy(SAMPLE, store), "PRAGMA user_version = 2")
    intruder = "import sqlite3, sys; sqlite3.connect(sys.argv[1], 0).execute('BEGIN IMMEDIATE')"
    with contextlib.closing(sqlite3.connect(store, isolation_level=None)) as writer:
        writer.execute("BEGIN IMMEDIATE")
        with pytest.raises(edframe.InputError, match="version 2"):
            Store(store)
        done = subprocess.run([sys.executable, "-c", intruder, store], capture_output=True)
    assert b"database is locked" in done.stderr
