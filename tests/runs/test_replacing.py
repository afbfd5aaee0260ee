"""Which edits of a study set its earlier results aside."""

import pytest
from helpers import study

import simstudy


@pytest.mark.parametrize(
    ("change", "is_kept"),
    [("quantiles=[0.25,0.75]", False), ("quantiles=[0.75]", True), ("measures=[]", True), ("criterion=mae", True)],
)
def test_no_column_is_lost_in_silence(tmp_path, change, is_kept):
    spec = study(measures=["mae"], quantiles=[0.25], estimators={"H": {"method": "hill"}}, runner={"jobs": 1})
    simstudy.run(spec, out=tmp_path)
    simstudy.run(spec, out=tmp_path, overrides=[change])
    assert (tmp_path / "replaced/1/curves.parquet").exists() == is_kept
