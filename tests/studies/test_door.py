"""The studies reach the engine through `fitting/variants.py` alone."""

from tests.test_package import PACKAGE, imports


def test_of_the_engine_the_studies_import_only_progress_bars_and_schemes_of_folds():
    for path in (PACKAGE / "studies").glob("*.py"):
        used = {names[2] for names in imports(path) if names[:2] == ["xpls", "engine"]}
        assert used <= {"progress", "schemes"}, path
