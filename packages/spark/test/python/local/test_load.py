import json
import shutil
import sys
import threading
import traceback
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from decisions import ROOT, chain, write_rules

from rulecast import Rules

FIXTURE = ROOT / "test/fixtures/format-1"
KEYS = [(FIXTURE / "key.pub").read_text()]
PROD = json.loads(json.loads((FIXTURE / "store/refs/prod.json").read_text())["payload"])
BUNDLE = f"bundles/{PROD['digest'].removeprefix('sha256:')}.zip"


@pytest.fixture
def store(tmp_path):
    return shutil.copytree(FIXTURE / "store", tmp_path / "store")


@pytest.fixture
def web(store):
    """Serves the store. Each of `faults` answers one request in its place."""
    finished = threading.Event()

    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self):
            server.seen.append((self.path, self.headers["Authorization"]))
            fault = server.faults.pop(0) if server.faults else None
            if fault == "stall":
                finished.wait()
            elif fault == "cut":
                self.wfile.write(b"HTTP/1.0 200 OK\r\nContent-Length: 99\r\n\r\n{")
            elif fault:
                self.send_error(fault)
            else:
                super().do_GET()

    server = ThreadingHTTPServer(("127.0.0.1", 0), lambda *args: Handler(*args, directory=store))
    server.seen, server.faults, server.host = [], [], f"127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    finished.set()
    server.shutdown()
    server.server_close()


def test_opens_the_signed_format_1_store():
    rules = Rules.load(FIXTURE / "store", ref="prod", public_keys=KEYS)
    assert (rules.digest, rules.ref, rules.sequence) == (PROD["digest"], "prod", 3)
    assert rules.evaluate("pricing", {"customer": {"tier": "gold"}, "total": 120})["result"]["discount"] == 12


def test_a_pinned_digest_needs_no_record(store):
    shutil.rmtree(store / "refs")
    rules = Rules.load(store.as_uri(), PROD["digest"], public_keys=KEYS)
    assert (rules.digest, rules.sequence) == (PROD["digest"], None)


def test_refuses_a_bundle_that_is_swapped_damaged_or_gone(store, refusal):
    other = next(path for path in (store / "bundles").iterdir() if path != store / BUNDLE)
    for content in (other.read_bytes(), (store / BUNDLE).read_bytes()[:-30]):
        (store / BUNDLE).write_bytes(content)
        refusal("DIGEST_MISMATCH", Rules.load, store, "prod")
    (store / BUNDLE).unlink()
    refusal("BUNDLE_NOT_FOUND", Rules.load, store, "prod")


def test_refuses_a_changed_record(store, refusal):
    record = store / "refs/prod.json"
    record.write_text(record.read_text().replace('sequence\\":3', 'sequence\\":4'))
    assert Rules.load(store, "prod").sequence == 4
    refusal("SIGNATURE_INVALID", Rules.load, store, "prod", public_keys=KEYS)


def test_a_plain_source_has_no_ref_or_signature_but_can_be_pinned(store, refusal):
    plain = store / BUNDLE
    assert Rules.load(plain, PROD["digest"], public_keys=KEYS).digest == PROD["digest"]
    refusal("DIGEST_MISMATCH", Rules.load, plain, "sha256:" + "0" * 64)
    refusal("REF_NOT_FOUND", Rules.load, plain, "prod")
    refusal("SIGNATURE_MISSING", Rules.load, plain, public_keys=KEYS)
    refusal("SOURCE_NOT_FOUND", Rules.load, store / "nothing", "prod")


def test_reads_one_file_and_follows_links(tmp_path, refusal):
    folder = write_rules(tmp_path / "rules", a=chain())
    (folder / "linked").symlink_to(write_rules(tmp_path / "other", b=chain()))
    (folder / "loop").symlink_to(folder)
    assert Rules.load(folder / "a.json").keys == ("a.json",)
    assert Rules.load(folder).keys == ("a.json", "linked/b.json")
    (folder / "gone.md").symlink_to(tmp_path / "nothing")
    assert len(Rules.load(folder).keys) == 2
    (folder / "gone").symlink_to(tmp_path / "nothing")
    refusal("SOURCE_NOT_FOUND", Rules.load, folder)


@pytest.mark.parametrize(
    ("code", "options"),
    [
        ("REF_NOT_FOUND", {"ref": "nightly"}),
        ("LIMIT_EXCEEDED", {"limits": {"record_bytes": 10}}),
        ("LIMIT_EXCEEDED", {"limits": {"zip_bytes": 10}}),
        ("INVALID_ARGUMENT", {"ref": "../refs/prod"}),
        ("INVALID_ARGUMENT", {"ref": ""}),
        ("INVALID_ARGUMENT", {"limits": {"zipBytes": 10}}),
        ("INVALID_ARGUMENT", {"public_keys": KEYS[0]}),
        ("INVALID_ARGUMENT", {"max_depth": 0}),
        ("INVALID_ARGUMENT", {"timeout_ms": float("nan")}),
        ("INVALID_ARGUMENT", {"custom_handler": "mine"}),
        ("INVALID_ARGUMENT", {"source": None}),
        ("INVALID_ARGUMENT", {"source": []}),
        ("INVALID_URL", {"source": [FIXTURE / "store", "s3:/acme"]}),
    ],
)
def test_refuses(code, options, refusal):
    refusal(code, Rules.load, **{"source": FIXTURE / "store", "ref": "prod", **options})


def test_names_the_sdk_to_install(monkeypatch, refusal):
    monkeypatch.setitem(sys.modules, "boto3", None)
    assert "pip install boto3" in refusal("MISSING_DEPENDENCY", Rules.load, "s3://acme/rules").message


def test_reads_a_web_store_in_two_requests_that_carry_its_credentials(web):
    rules = Rules.load(f"http://me:dummy@{web.host}/?sig=dummy", "prod", public_keys=KEYS)
    login = "Basic bWU6ZHVtbXk="
    assert web.seen == [("/refs/prod.json?sig=dummy", login), (f"/{BUNDLE}?sig=dummy", login)]
    assert "dummy" not in repr(rules)


def test_reads_a_zip_from_the_web_under_any_name(web, store, refusal):
    shutil.copy(store / BUNDLE, store / "export")
    assert Rules.load(f"http://{web.host}/{BUNDLE}").digest == PROD["digest"]
    assert Rules.load({"zip": f"http://{web.host}/export"}).digest == PROD["digest"]
    refusal("SOURCE_NOT_FOUND", Rules.load, f"http://{web.host}/nothing.zip")


def test_tries_again_after_a_glitch(web):
    web.faults += ["cut", None, 503]
    assert Rules.load(f"http://{web.host}", "prod").digest == PROD["digest"]


@pytest.mark.parametrize(
    ("code", "faults"), [("STORE_DENIED", [403]), ("STORE_UNAVAILABLE", [500] * 3), ("STORE_TIMEOUT", ["stall"])]
)
def test_a_fault_is_no_missing_ref_and_shows_no_secret(web, code, faults, refusal):
    web.faults += faults
    url = f"http://me:dummy@{web.host}?sig=dummy"
    error = refusal(code, Rules.load, url, "prod", store_timeout_ms=100 if code == "STORE_TIMEOUT" else 20_000)
    assert "dummy" not in "".join(traceback.format_exception(error))


def test_fails_over_in_order_and_says_so(web, store, caplog, refusal):
    web.faults += [403, 403]
    assert Rules.load([f"http://{web.host}", store], "prod").source == str(store)
    assert "STORE_DENIED" in caplog.text
    assert 'no ref "nightly"' in refusal("STORE_DENIED", Rules.load, [f"http://{web.host}", store], "nightly").message


@pytest.mark.parametrize("blank", [b"", b" \r\n", b"\xef\xbb\xbf", "\r\n".encode("utf-16"), bytes(10_000)], ids=len)
def test_an_empty_file_with_no_extension_is_warned_of_once(tmp_path, caplog, blank):
    (tmp_path / "echo").write_text('{"nodes": [], "edges": []}')
    (tmp_path / "README").write_text("Hi")
    for name in ("fee", "notes.txt", ".keep"):
        (tmp_path / name).write_bytes(blank)
    assert list(Rules.load(tmp_path).keys) == ["echo"]
    assert caplog.messages == ["fee is empty, so it is left out. If it was a decision, restore it."]
