import pytest
from decisions import chain, computes, write_rules

from rulecast import RulecastError, Rules


@pytest.fixture(scope="session")
def rules(tmp_path_factory):
    folder = write_rules(
        tmp_path_factory.mktemp("rules"),
        echo=chain(),
        double=computes(y="x * 2"),
        fourth=computes(y="x * x * x * x"),
        text=computes(y="string(x)"),
        lines=computes(y='"" +\nstring(x)'),
        script=chain(
            {"type": "functionNode", "content": {"source": "export const handler = ({ x }) => ({ y: '' + x })"}}
        ),
        hour=computes(y="d(x).hour()"),
        broken={"nodes": [{"id": "a", "name": "Odd", "type": "noSuchNode"}], "edges": []},
    )
    return Rules.load(folder)


@pytest.fixture
def refusal():
    """Runs a function that must fail with `code`, and gives the error."""

    def run(code, work, *args, **options):
        with pytest.raises(RulecastError) as raised:
            work(*args, **options)
        assert raised.value.code == code, raised.value
        return raised.value

    return run
