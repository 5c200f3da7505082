import json
import subprocess
import sys

import pandas as pd
import pytest

import cnl_core as cnl
from cnl_core.cli import main
from cnl_core.samples import sample_path


@pytest.mark.parametrize("sample", ["fashion", "pricing", "segments"])
def test_json_is_alone_on_standard_output(sample, capsys, tmp_path):
    assert (
        main(
            [
                "solve",
                str(sample_path(sample)),
                "--epsilon",
                "0.001",
                "--json",
                "--output",
                str(tmp_path / "plan.csv"),
            ]
        )
        == 0
    )
    printed = capsys.readouterr()
    record = json.loads(printed.out)
    assert {
        "status",
        "objective",
        "upper_bound",
        "guarantee",
        "seconds",
        "offered",
    } <= record.keys()
    assert record["guarantee"] >= 0.999 / 1.001
    assert (
        cnl.evaluate(cnl.load(sample_path(sample)), record["offered"]).objective
        == record["objective"]
    )
    assert pd.read_csv(tmp_path / "plan.csv")["product"].tolist() == [
        offer["product"] for offer in record["offered"]
    ]
    assert "first plan" in printed.err


def test_exit_codes(tmp_path, fashion, capsys):
    cnl.save(cnl.analysis.what_if(fashion, limits={"count": 3}), tmp_path / "conflict")
    cnl.save(cnl.analysis.what_if(fashion, limits={"count": 20}), tmp_path / "fine")
    assert main(["solve", str(tmp_path / "missing")]) == 2
    assert (
        main(["solve", str(tmp_path / "fine"), "--output", str(tmp_path / "fine" / "products.csv")])
        == 2
    )
    assert main(["solve", str(tmp_path / "conflict")]) == 3
    assert main(["solve", str(tmp_path / "fine"), "--time-limit", "1e-9"]) == 4
    printed = capsys.readouterr()
    assert not printed.out
    assert "Range size" in printed.err


def test_fit_makes_a_problem(tmp_path, capsys):
    arguments = [
        "sample:grocery/more/history.csv",
        "--products",
        "sample:grocery",
        "--model",
        "best",
        "--json",
    ]
    assert main(["fit", *arguments, "--output", str(tmp_path / "fit.xlsx")]) == 0
    record = json.loads(capsys.readouterr().out)
    assert (
        record["model"]
        == max(record["scores"], key=lambda score: score["held_out_log_likelihood"])["model"]
    )
    assert cnl.solve(cnl.load(tmp_path / "fit.xlsx")).objective > 0


def test_the_library_loads_neither_streamlit_nor_cvxpy():
    script = (
        "import sys, cnl_core, cnl_core.cli; sys.exit(bool({'streamlit', 'cvxpy', 'plotly', "
        "'dask'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
