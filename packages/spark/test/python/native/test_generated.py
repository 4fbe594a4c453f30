import json

import pytest
from compare import compare
from decisions import computes
from prove import generated_comparisons, run


def test_no_row_differs(spark, tmp_path):
    first = int(spark.version[0]) * 100
    found = list(run(spark, generated_comparisons(spark, range(first, first + 12), 400, tmp_path)))
    assert [(key, one.differences[:1]) for key, one in found if one.differences] == []
    assert sum(one.native for _, one in found) > 1500


@pytest.mark.parametrize(
    ("code", "right", "wrong"),
    [
        ("round(x * 0.5, 2)", "floor(", "rint("),
        ("x >= 1.5", "<=", "<"),
        ("x * 2", "IF(", "IF(false AND "),
    ],
)
def test_a_planted_fault_is_caught(spark, share, code, right, wrong):
    frame = spark.range(300).selectExpr("IF(id = 0, NULL, id / 100) AS x")

    def tamper(plan):
        planted = json.loads(json.dumps(plan).replace(right, wrong))
        # The last fault also lets the rows through that the plan has lost.
        return planted | ({"isUnsure": "false", "fails": "false"} if "false" in wrong else {})

    shared = share(computes(y=code))
    assert not compare(shared, frame, "it", returns=None).differences
    assert compare(shared, frame, "it", tamper=tamper).differences
