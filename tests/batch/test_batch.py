import json
import multiprocessing
import os
import shutil
import signal

import pandas as pd
import pytest
from distributed import Client, LocalCluster

import cnl_core as cnl
from cnl_core import datasets
from cnl_core.batch.jobs import Job
from cnl_core.batch.workers import run_locally, run_on_dask
from cnl_core.cli import main
from cnl_core.samples import sample_path
from cnl_core.tables.writing import write_zip


@pytest.fixture(scope="module")
def jobs():
    data = write_zip(datasets.shelf_family(12, 200, seed=1).tables)
    return [Job(f"job {number}", data, {"guarantee": 0.999}) for number in range(12)]


def test_one_bad_problem_loses_no_other_and_a_second_run_resumes(tmp_path, fashion, capsys):
    problems, out = tmp_path / "problems", tmp_path / "out"
    shutil.copytree(sample_path("pricing"), problems / "coffee")
    cnl.save(fashion, problems / "coats.xlsx")
    cnl.save(cnl.analysis.what_if(fashion, limits={"count": 1}), problems / "tight.zip")
    (problems / "bad.csv").write_text("product,price,units\nA,free,1\n")
    command = ["batch", str(problems), "--output", str(out), "--workers", "1"]
    assert main(command) == 5
    status = pd.read_csv(out / "summary.csv").set_index("name")["status"]
    assert status.to_dict() == {
        "bad": "bad_input",
        "coats": "guaranteed",
        "coffee": "guaranteed",
        "tight": "infeasible",
    }

    (problems / "bad.csv").write_text("product,price,units\nA,2,1\n")
    (problems / "tight.zip").unlink()
    (coffee,) = (out / "results").glob("coffee-*")
    written = coffee.read_bytes()
    cnl.save(fashion.with_settings(objective="profit"), problems / "coats.xlsx")
    capsys.readouterr()
    assert main(command) == 0
    assert "3 of 3 planned, 1 of them by an earlier run" in capsys.readouterr().out
    assert coffee.read_bytes() == written
    assert len(pd.read_csv(out / "plans.csv").query("name == 'coffee'")) == len(
        json.loads(written)["offered"]
    )


def test_stores(tmp_path):
    more = "sample:grocery/more/"
    assert (
        main(
            [
                "batch",
                "sample:grocery",
                "--sales",
                more + "store_sales.csv",
                "--stores",
                more + "stores.csv",
                "--output",
                str(tmp_path),
            ]
        )
        == 0
    )
    summary = pd.read_csv(tmp_path / "summary.csv")
    assert len(summary) == summary["objective"].nunique() == 12


def test_a_killed_local_worker_loses_nothing(jobs):
    others, records = set(multiprocessing.active_children()), {}
    for job, record in run_locally(jobs, workers=2):
        if not records:
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()
        records[job.name] = record
    assert len(records) == len(jobs)
    assert len({record["objective"] for record in records.values()}) == 1


def test_a_dask_cluster_survives_a_killed_worker(jobs):
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "silence_logs": 50,
    }
    with LocalCluster(**options) as cluster, Client(cluster, set_as_default=False) as client:
        client.wait_for_workers(2)
        records = {}
        for job, record in run_on_dask([*jobs, Job("bad", b"", {})], cluster.scheduler_address):
            if not records:
                os.kill(cluster.workers[0].pid, signal.SIGTERM)
            records[job.name] = record
    assert records.pop("bad")["status"] == "bad_input"
    assert len(records) == len(jobs)
    assert len({record["objective"] for record in records.values()}) == 1
