"""Prices the new rows of the Data Catalog's table shop.orders."""

import sys

from awsglue.context import GlueContext
from awsglue.job import Job
from awsglue.utils import getResolvedOptions
from pyspark import SparkContext
from pyspark.sql import functions as F

from rulecast import Rules, split

args = getResolvedOptions(sys.argv, ["JOB_NAME", "rules", "output", "failed"])
glue = GlueContext(SparkContext.getOrCreate())
job = Job(glue)
job.init(args["JOB_NAME"], args)

rules = Rules.load(args["rules"], ref="prod", strict=True)
print(f"Pricing with {rules.digest}")
shared = rules.broadcast(glue.spark_session)
inputs = {"customer.tier": "customer.tier", "total": "total"}
returns = "discount decimal(10,2), due decimal(10,2)"

table = glue.create_dynamic_frame.from_catalog(database="shop", table_name="orders", transformation_ctx="orders")
orders = table.toDF()
if orders.columns:  # With nothing new since the bookmark, there are none.
    print(shared.explain(orders, "pricing", inputs, returns=returns)["reason"] or "The plan is native")
    with split(shared.apply(orders, "pricing", inputs, returns=returns, column="price"), "price") as parts:
        parts.good.select("id", "price.result.*", "price.digest").write.mode("append").parquet(args["output"])
        # As JSON, because a field that is null in the whole batch has no type that Parquet can write.
        order = F.to_json(F.struct(*orders.columns)).alias("order")
        parts.failed.select("id", order, "price").write.mode("append").parquet(args["failed"])
job.commit()
