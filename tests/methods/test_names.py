"""The table of methods, their plain form, and their traits."""

import json
from dataclasses import fields
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import xpls
from xpls.methods.names import METHODS, MethodName, as_method, from_plain, to_plain

WITH_SETTINGS = [
    xpls.Powered(np.float32(0.25), 1, grid=np.array([0.1, 0.7]), orthogonal=np.True_),
    xpls.Sparse(np.int64(4)),
    xpls.Smooth(np.int64(5)),
    xpls.Target([{np.int64(900): np.float32(2)}, {902: 1}], as_weights=np.True_),
]


def test_the_names_that_mypy_knows_are_those_of_the_methods_without_settings():
    assert set(get_args(MethodName)) == {name for name, m in METHODS.items() if not fields(m)}


@pytest.mark.parametrize("method", [*get_args(MethodName), *WITH_SETTINGS], ids=str)
def test_a_method_survives_json(method):
    assert from_plain(json.loads(json.dumps(to_plain(method)))) == as_method(method)


@pytest.mark.parametrize("plain", ["later", {"name": "Later"}, {"name": "Sparse", "share": 0.1}])
def test_a_method_of_a_later_version_asks_for_an_upgrade(plain):
    with pytest.raises(ValueError, match="Upgrade xpls"):
        from_plain(plain)


def test_a_class_is_not_taken_for_a_method():
    with pytest.raises(ValueError, match=r"xpls\.Powered\(\.\.\.\)"):
        as_method(xpls.Powered)


@pytest.fixture
def table():
    x = np.random.default_rng(0).normal(size=(40, 8))
    return pd.DataFrame(x, columns=np.arange(1100, 1116, 2))


@pytest.mark.parametrize("method", ["opls", xpls.Powered()], ids=str)
def test_two_classes_are_one_response(table, method):
    sick = table.sum(axis=1) > 1
    classes = table.assign(y=sick).pls.fit_da(y="y", method=method, n_components=3)
    numbers = table.assign(y=sick * 1.0).pls.fit(y="y", method=method, n_components=3)
    outputs = [o.name for o in as_method(method).outputs if "response" not in o.dims]
    for name in ["x_weights", *outputs]:
        assert_allclose(classes[name], numbers[name], atol=1e-6)
    if method == "opls":
        loading = numbers.predictive_y_loadings.item()
        assert_allclose(classes.predictive_y_loadings, [-loading, loading])


def test_three_classes_are_not(table):
    with pytest.raises(ValueError, match="'opls' takes one response, or two classes, but y has 3"):
        table.assign(y=np.arange(40) % 3).pls.fit_da(y="y", method="opls")
