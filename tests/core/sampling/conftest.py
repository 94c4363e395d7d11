"""torch is optional, except where FD_REQUIRE_TORCH is set, as it is in CI."""

import importlib
import os
import warnings

import pytest


def optional(name):
    with warnings.catch_warnings(action="ignore"):  # Their own deprecations, at import.
        required = os.environ.get("FD_REQUIRE_TORCH")
        return importlib.import_module(name) if required else pytest.importorskip(name)


@pytest.fixture
def torch():
    module = optional("torch")
    module.manual_seed(0)
    return module


@pytest.fixture
def gpytorch(torch):
    return optional("gpytorch")
