"""Prices orders as typed columns, and checks what goes in and what comes out with pandera."""

import sys

import pandera.pyspark as pa
from pyspark.sql import SparkSession
from pyspark.sql.types import DecimalType, StringType

from rulecast import Rules, split

ORDERS = pa.DataFrameSchema({"tier": pa.Column(StringType(), pa.Check.isin(["gold", "silver", "none"]))})
PRICES = pa.DataFrameSchema({"due": pa.Column(DecimalType(10, 2), pa.Check.ge(0))})

spark = SparkSession.builder.getOrCreate()
rows = [(1, "gold", 120.0), (2, "silver", 200.0), (3, "Gold", 40.0), (4, "none", None)]
orders = spark.createDataFrame(rows, "id int, tier string, total double")

shared = Rules.load(sys.argv[1], strict=True).broadcast(spark)
inputs = {"customer.tier": "tier", "total": "total"}
returns = "discount decimal(10,2), due decimal(10,2), freeShipping boolean"
print(shared.explain(orders, "pricing", inputs, returns=returns)["reason"] or "The plan is native")
priced = shared.apply(orders, "pricing", inputs, returns=returns, column="price")

with split(priced, "price") as parts:
    parts.good.select("id", "price.result.*").show()
    report = parts.report(input_schema=ORDERS, output_schema=PRICES)

for code, found in report["errors"].items():
    print(f"{code}: {found['count']}, such as {found['examples'][0]['row']}")
for name, errors in report["schemas"].items():
    print(f"The {name} {'breaks' if errors else 'meets'} its schema")
