import socket
import subprocess
import time
from pathlib import Path

import pyspark
import pytest
from pyspark.sql import SparkSession
from shipping import check_shipping


@pytest.fixture
def address(tmp_path):
    """A Spark Connect server in a process of its own, which knows nothing of this one's modules."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [
        Path(pyspark.__file__).parent / "bin/spark-submit",
        *("--class", "org.apache.spark.sql.connect.service.SparkConnectServer"),
        *("--conf", f"spark.connect.grpc.binding.port={port}"),
        "spark-internal",
    ]
    with subprocess.Popen(command, cwd=tmp_path) as server:
        try:
            while not is_listening(port):
                assert server.poll() is None, "the server ended"
                time.sleep(0.2)
            yield f"sc://127.0.0.1:{port}"
        finally:
            server.terminate()


def is_listening(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


def test_a_session_with_no_spark_context_gets_the_runtime_and_the_bundle(address, tmp_path):
    with SparkSession.builder.remote(address).getOrCreate() as spark:
        check_shipping(spark, tmp_path)
