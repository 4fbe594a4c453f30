import pickle
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal

import pytest
from decisions import chain, computes, custom, write_rules

from rulecast import Rules
from rulecast._engine import compiler

CYCLE = []
CYCLE.append(CYCLE)


@pytest.mark.parametrize(
    ("value", "arrives"),
    [
        (2**63 - 1, "9223372036854775807"),
        (10**27, "1" + "0" * 27),
        (Decimal("1234567890.123456789012345678"), "1234567890.123456789012345678"),
        (Decimal("12.50"), "12.5"),
        (0.1 + 0.2 - 0.3, "0.0000000000000000555111512313"),
        (date(2024, 2, 29), "2024-02-29"),
        (datetime(2024, 1, 2, 3, tzinfo=timezone(timedelta(hours=1))), "2024-01-02T02:00:00.000000Z"),
        (b"\x00\xff", "AP8="),
    ],
)
def test_python_values_arrive_exactly(rules, value, arrives):
    assert rules.evaluate("text", {"x": value}) == {"result": {"y": arrives}, "digest": rules.digest}


@pytest.mark.parametrize(
    ("value", "code"),
    [
        (float("nan"), "INVALID_INPUT"),
        ({1, 2}, "INVALID_INPUT"),
        ("\ud800", "INVALID_INPUT"),
        (CYCLE, "INVALID_INPUT"),
        (1e30, "NUMBER_OUT_OF_RANGE"),
    ],
)
def test_refuses_a_value_by_its_path(rules, value, code, refusal):
    error = refusal(code, rules.evaluate, "echo", {"order": [{"x": value}]})
    assert "input.order[0].x" in error.message
    assert (error.decision, error.digest) == ("echo.json", rules.digest)


def test_takes_json_text_and_its_bytes(rules):
    for given in ('{"x": 2}', '\ufeff{"x": 2}', '{"x": 2}'.encode("utf-16")):
        assert rules.evaluate("double", given)["result"] == {"y": 4}


def test_a_failure_names_its_node_and_survives_pickling(rules, refusal):
    error = pickle.loads(pickle.dumps(refusal("EVALUATION_FAILED", rules.evaluate, "double", {"x": "a"})))
    assert (error.code, error.decision, error.node) == ("EVALUATION_FAILED", "double.json", "Step 1")
    assert "backtrace" not in str(error)


def test_an_unknown_key_names_the_nearest(rules, refusal):
    assert 'Did you mean "double.json"?' in refusal("DECISION_NOT_FOUND", rules.evaluate, "dubble", {}).message


def test_traces(rules):
    assert rules.evaluate("double", {"x": 2}, trace=True)["trace"]["n1"]["output"] == {"y": 4}


def test_compiles_only_what_is_used_and_only_once(tmp_path, monkeypatch):
    compiled, real = [], compiler.Compiled
    monkeypatch.setattr(compiler, "Compiled", lambda key, *rest: compiled.append(key) or real(key, *rest))
    rules = Rules.load(write_rules(tmp_path, a=computes(y="1"), b=computes(y="2")))
    for key in ("a", "A.json", "a"):
        rules.evaluate(key, {})
    assert compiled == ["a.json"]


def test_a_table_is_read_in_parts_and_guarded_to_its_last_row(tmp_path):
    rules = [{"in": f"{number} + 0", "out": f"{number} * 1.000000000000"} for number in range(6000)]
    rules.append({"in": None, "out": "d(at).timestamp()"})
    columns = {
        "inputs": [{"id": "in", "name": "X", "field": "x"}],
        "outputs": [{"id": "out", "name": "Y", "field": "y"}],
    }
    table = {"type": "decisionTableNode", "content": {"hitPolicy": "first", **columns, "rules": rules}}
    loaded = Rules.load(write_rules(tmp_path, a=chain(table)))
    assert loaded.evaluate("a", {"x": -1, "at": "1970-01-01T05:00:01+05:00"})["result"] == {"y": 1000}


def test_the_front_end_runs_once_for_each_level_of_calls_and_not_at_all_on_adopted_findings(tmp_path, monkeypatch):
    asked, real = [], compiler.examine
    monkeypatch.setattr(compiler, "examine", lambda texts, *rest: asked.append(len(texts)) or real(texts, *rest))
    calls = [{"type": "decisionNode", "content": {"key": key, "passThrough": True}} for key in ("b", "C.json", "b")]
    folder = write_rules(tmp_path, a=chain(*calls), b=computes(y="d(x).timestamp()"), c=computes(z="1"))
    findings = Rules.load(folder)._evaluator.compiler.export_findings("a.json")
    assert asked == [1, 2]
    on_executor = Rules.load(folder)
    on_executor._evaluator.compiler.adopt_findings("a.json", findings)
    result = on_executor.evaluate("a", {"x": "1970-01-01T05:00:00+05:00"})["result"]
    assert (result["y"], result["z"], asked) == (0, 1, [1, 2])


def test_no_guard_shows_in_an_error(tmp_path, refusal):
    source = "map([1..n], d(x).year())"
    rules = Rules.load(write_rules(tmp_path, a=computes(y=source)))
    assert f'"{source}"' in refusal("EVALUATION_FAILED", rules.evaluate, "a", {}).message


def test_a_custom_handler_reads_its_node_and_input(tmp_path):
    def handler(request):
        fields = {name: request.get_field(name) for name in ("id", "greeting", "list.0")}
        return {"output": {**fields, "raw": request.get_field_raw("id"), "kind": request.node["kind"]}}

    decision = custom(id="{{ id }}", greeting="Hé {{ name + 'é' }}!", list=[7])
    rules = Rules.load(write_rules(tmp_path, a=decision), custom_handler=handler)
    assert rules.evaluate("a", {"id": 2**53 + 1, "name": "Zo"})["result"] == {
        "id": 2**53 + 1,
        "greeting": "Hé Zoé!",
        "list.0": 7,
        "raw": "{{ id }}",
        "kind": "test",
    }


@pytest.mark.parametrize(
    ("handler", "says"),
    [
        (None, "there is no custom_handler"),
        (lambda _: 1 / 0, "raised ZeroDivisionError"),
        (lambda _: {"total": 1}, "gave no output"),
        (lambda _: {"output": {"y": float("inf")}}, "response.output.y is Infinity"),
    ],
)
def test_a_handler_that_fails_is_named(tmp_path, handler, says, refusal):
    rules = Rules.load(write_rules(tmp_path, a=custom()), custom_handler=handler)
    assert says in refusal("HANDLER_FAILED", rules.evaluate, "a", {}).message


def test_an_interrupt_is_no_failed_evaluation(tmp_path):
    def handler(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Rules.load(write_rules(tmp_path, a=custom()), custom_handler=handler).evaluate("a", {})
