"""Files of format 1 open, and answer as the release that wrote them did. Never rewrite them."""

import shutil
from zipfile import ZipFile

import numpy as np
import pytest

import xpls
from tests.model.format_1.make import FOLDER, answers

with ZipFile(FOLDER / "models.zip") as archive:
    NAMES = sorted({name.partition("/")[0] for name in archive.namelist()})


@pytest.fixture(scope="module")
def frozen(tmp_path_factory):
    folder = tmp_path_factory.mktemp("format_1")
    shutil.unpack_archive(FOLDER / "models.zip", folder)
    return folder


def assert_answers_alike(name, model):
    found = answers(name, model)
    with np.load(FOLDER / "answers.npz") as stored:
        expected = {key: stored[key] for key in stored if key.startswith(f"{name} ")}
    assert expected
    for key, values in expected.items():
        if values.dtype.kind == "f":
            slack = 1e-8 * np.nanmax(np.abs(values)) + 1e-12
            np.testing.assert_allclose(found[key], values, rtol=0, atol=slack, err_msg=key)
        else:
            np.testing.assert_array_equal(found[key], values, err_msg=key)


@pytest.mark.parametrize("name", NAMES)
def test_a_frozen_model_answers_alike_and_again_once_saved_anew(name, frozen, tmp_path):
    model = xpls.load(frozen / name)
    assert_answers_alike(name, model)
    model.pls.save(tmp_path / name)
    assert_answers_alike(name, xpls.load(tmp_path / name))
