"""The usual hand-written job, which is the baseline: a broadcast dict, a singleton in the script and a plain UDF."""

import json
import zipfile

import zen
from pyspark.sql import functions as F


class Recipe:
    def __init__(self, spark, zip_path):
        with zipfile.ZipFile(zip_path) as archive:
            texts = {name: archive.read(name).decode() for name in archive.namelist() if not name.endswith("/")}
        self._texts = spark.sparkContext.broadcast(texts)

    def json_column(self, key, inputs):
        evaluate = _evaluator(self._texts, key)
        return F.udf(lambda text: json.dumps(evaluate(text)), "string")(inputs)

    def field_column(self, key, inputs, path, kind):
        evaluate, convert = _evaluator(self._texts, key), {"double": float, "boolean": bool, "string": str}[kind]

        def field(text):
            value = evaluate(text)
            for name in path:
                value = value[name]
            return convert(value)

        return F.udf(field, kind)(inputs)


def _evaluator(broadcast, key):
    # Local, so that it is pickled by value, as a class in the job's own script is.
    class Singleton:
        texts = None
        engine = None

        @classmethod
        def get(cls, texts):
            if cls.texts != texts:
                compiled = {name: zen.ZenDecisionContent(text) for name, text in texts.items()}
                cls.engine = zen.ZenEngine({"loader": lambda name: compiled.get(name) or compiled[f"{name}.json"]})
                cls.texts = texts
            return cls.engine

    return lambda text: Singleton.get(broadcast.value).evaluate(key, json.loads(text))["result"]
