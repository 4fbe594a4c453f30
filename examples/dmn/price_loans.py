"""Evaluates an imported DMN model on a frame of loans."""

import sys
from datetime import date

from pyspark.sql import SparkSession

from rulecast import Rules

spark = SparkSession.builder.getOrCreate()
rows = [
    (1, 750, date(2023, 5, 1), 10000),
    (2, 650, date(2015, 1, 9), 30000),
    (3, 650, None, 30000),
    (4, 580, date(2010, 7, 4), 5000),
]
loans = spark.createDataFrame(rows, "id int, score int, since date, amount int")

shared = Rules.load(sys.argv[1]).broadcast(spark)
inputs = {"Credit Score": "score", "Customer Since": "since", "Amount": "amount"}
returns = "Risk string, Rate decimal(4,3), Interest decimal(10,2)"
print(shared.explain(loans, "loan", inputs, returns=returns)["reason"] or "The plan is native")
shared.apply(loans, "loan", inputs, returns=returns).select("id", "outcome.result.*").show()
