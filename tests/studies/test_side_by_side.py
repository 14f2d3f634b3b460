import threading
import time

import pytest
from helpers import command, run, write

import clic
import gcxgc
from clic_common.threads import side_by_side


@pytest.fixture
def sheet(study_of, monkeypatch):
    monkeypatch.setattr("clic.verbs.study.cores", lambda: 3)
    return gcxgc.table(study_of(*[[[10, 1, number + 1]] * (number + 1) for number in range(6)]))


def test_results_keep_their_order_and_few_run_at_once():
    running, most = set(), []

    def work(number):
        running.add(number)
        most.append(len(running))
        time.sleep(0.02 * (number % 3))
        running.remove(number)
        return number

    assert list(side_by_side(work, range(9), 3)) == list(range(9)) and 1 < max(most) <= 3


def test_a_python_function_runs_in_threads_only_when_asked(sheet):
    threads = set()

    def each(path):
        threads.add(threading.current_thread())
        return gcxgc.load(path)

    assert gcxgc.table(gcxgc.study("sheet.csv", each=each)).equals(sheet)
    assert threads == {threading.current_thread()}
    assert gcxgc.table(gcxgc.study("sheet.csv", each=each, jobs=3)).equals(sheet) and len(threads) > 1


def test_a_script_gives_the_same_and_prints_in_order(sheet):
    assert run('let t = study("sheet.csv") |> table')["t"]["volume"].tolist() == sheet["volume"].tolist()
    write("s.clic", 'let one(file) = load(file) |> print\nlet s = study("sheet.csv", each: one)')
    printed = command("run", "s.clic").out
    places = [printed.index(f"{number}.csv") for number in range(6)]
    assert places == sorted(places)


def test_the_first_bad_run_is_the_one_named(sheet):
    write("runs/2.csv", "nothing"), write("runs/4.csv", "nothing")
    with pytest.raises(clic.Error, match=r"2\.csv"):
        run('let s = study("sheet.csv")')


@pytest.mark.slow
def test_a_cluster_gives_the_same(sheet):
    from distributed import LocalCluster

    script = """
        let least = 2
        let one(file) = load(file) |> select(Volume > least)
        let t = study("sheet.csv", each: one, scheduler: address) |> table
        """
    options = {"host": "127.0.0.1", "n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(**options, silence_logs=50) as cluster:
        address = cluster.scheduler_address
        assert gcxgc.table(gcxgc.study("sheet.csv", scheduler=address)).equals(sheet)
        assert run(script, address=address)["t"]["volume"].tolist() == [0, 0, 9, 16, 25, 36]
        write("runs/2.csv", "nothing")
        with pytest.raises(clic.Error, match=r"2\.csv"):
            run(script, address=address)
