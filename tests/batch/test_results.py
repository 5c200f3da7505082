import json
from dataclasses import replace

import pytest

from cnl_core import InputError
from cnl_core.batch import ResultFolder
from cnl_core.batch.jobs import Job

JOB = Job("store", b"problem", {"guarantee": 0.99}, units=(3.0, 4.0), limits={0: 10.0})


@pytest.fixture
def results(tmp_path):
    results = ResultFolder(tmp_path)
    results.store(JOB, {"offered": []})
    return results


@pytest.mark.parametrize(
    "change",
    [
        {"data": b"other"},
        {"options": {"guarantee": 1}},
        {"units": (3.0, 5.0)},
        {"limits": {0: 9.0}},
    ],
)
def test_a_changed_job_is_solved_again(results, change):
    assert results.finished(JOB) is not None
    assert results.finished(replace(JOB, **change)) is None


def test_a_later_releases_result_is_refused(results, tmp_path):
    (path,) = (tmp_path / "results").iterdir()
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 99}))
    with pytest.raises(InputError, match="a later release"):
        results.finished(JOB)
