from pyspark.sql import SparkSession
from shipping import check_shipping


def test_executors_get_the_runtime_and_the_bundle(tmp_path):
    with SparkSession.builder.master("local-cluster[2,1,1024]").getOrCreate() as spark:
        check_shipping(spark, tmp_path)
