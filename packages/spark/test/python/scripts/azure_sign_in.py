"""Reads the cases of azure-accounts.json, and prints where each would sign in and how. It sends nothing."""

import json
import os
import sys
from unittest import mock

from rulecast import RulecastError
from rulecast._store.azure import Driver
from rulecast._store.location import parse_location


class Identity:
    def get_token(self, *_scopes, **_options):
        raise AssertionError("no token is needed")


def sign_in(url, env):
    identity = {"azure.identity": mock.Mock(DefaultAzureCredential=Identity)}
    driver = Driver(parse_location(url), 1)
    try:
        with mock.patch.dict(os.environ, env, clear=True), mock.patch.dict(sys.modules, identity):
            client = driver.client
    except RulecastError as error:
        return {"code": error.code}
    endpoint, _, sas = client.url.partition("?")
    credential = client.credential
    by = "sas" if sas else "identity" if isinstance(credential, Identity) else f"key of {credential.account_name}"
    return {"endpoint": endpoint.rstrip("/"), "by": by}


print(json.dumps([{"name": case["name"], **sign_in(case["url"], case["env"])} for case in json.load(sys.stdin)]))
