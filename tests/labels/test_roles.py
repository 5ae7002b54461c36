"""What the labels mean is decided at the fit, and never guessed in silence."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from sklearn.model_selection import PredefinedSplit

import xpls
from tests import textbook
from xpls.preprocessing import SNV

RNG = np.random.default_rng(0)
X = RNG.normal(size=(48, 10))
Y = X @ RNG.normal(size=10) + 0.05 * RNG.normal(size=48) + 20
BANDS = np.arange(1100, 1120, 2)
# With as many components as bands, PLS is least squares.
OLS = np.linalg.lstsq(np.c_[X, np.ones(48)], Y, rcond=None)[0]
FITTED = X @ OLS[:10] + OLS[10]
TABLE = pd.DataFrame(X, columns=BANDS).assign(fat=Y)
DS = xr.Dataset(
    {"spectra": (("sample", "wavelength"), X), "fat": ("sample", Y)}, {"wavelength": BANDS}
)
FULL = {"n_components": 10}


def family(prefix, values):
    return pd.DataFrame(values, columns=[f"{prefix}{band}" for band in BANDS])


def assert_is_ols(model):
    assert_allclose(model.coefficients[:, 0], OLS[:10])


class TestColumnFamilies:
    both = pd.concat([family("R", 10**-X), family("A", X)], axis=1).assign(fat=Y)
    absorbances = tuple(family("A", X))

    def test_the_fitted_family_is_read_again_after_saving(self, tmp_path):
        self.both.pls.fit(self.absorbances, "fat", **FULL).pls.save(tmp_path / "m.nc")
        model = xpls.load(tmp_path / "m.nc")
        assert_allclose(model.pls.predict(self.both)["fat"], FITTED)
        assert_is_ols(model.pls.refit(self.both))

    def test_another_family_does_not_stand_in(self):
        model = family("A", X).assign(fat=Y).pls.fit(y="fat", **FULL)
        with pytest.raises(ValueError, match=r"A1100.*R1100.*rename"):
            model.pls.predict(family("R", 10**-X))
        assert_allclose(model.pls.predict(TABLE)["fat"], FITTED)

    def test_two_families_are_refused_where_neither_was_chosen(self):
        with pytest.raises(ValueError, match=r"R1100.*A1100"):
            self.both.pls.fit(y="fat")
        with pytest.raises(ValueError, match=r"R1100.*A1100"):
            DS.pls.fit("spectra", "fat").pls.predict(self.both)

    @pytest.mark.parametrize("x", [["spectra", "temp"], [*BANDS, "temp"]])
    def test_a_step_along_the_spectrum_spares_the_other_columns(self, x):
        table = TABLE.assign(temp=np.linspace(280, 320, 48))
        model = table.pls.fit(x, "fat", preprocess=[SNV()], n_components=3)
        snv = (X - X.mean(axis=1, keepdims=True)) / X.std(axis=1, ddof=1, keepdims=True)
        expected = textbook.nipals(np.c_[snv, table.temp], Y, 3)
        assert_allclose(model.x_mean, expected.x_mean, atol=1e-12)
        assert_allclose(model.pls.predict(table), model.fitted)


class TestValuesAreMatchedByName:
    beside = TABLE.assign(sample=RNG.permutation(48))

    @pytest.mark.parametrize(
        "y", [beside.fat, beside.fat[::-1], beside.set_index("sample").fat.sort_index()]
    )
    def test_a_series_beside_a_column_called_sample(self, y):
        assert_is_ols(self.beside.pls.fit(y=y, **FULL))

    def test_a_series_that_could_follow_either_is_refused(self):
        with pytest.raises(ValueError, match="index or those of its column 'sample'"):
            self.beside.pls.fit(y=self.beside.fat[::-1].rename("lab"))

    def test_a_series_is_looked_up_by_the_column_that_its_index_names(self):
        table = TABLE.assign(tube=RNG.permutation(48))
        lab = table.set_index("tube").fat.sort_index()
        assert_is_ols(table.pls.fit(y=lab, **FULL))
        with pytest.raises(ValueError, match="indexed by 'tube'"):
            TABLE.pls.fit(y=lab.set_axis(lab.index + 1))

    def test_levels_in_another_order(self):
        index = pd.MultiIndex.from_product([range(6), range(8)], names=["row", "col"])
        table = TABLE.set_axis(index)
        assert_is_ols(table.pls.fit(y=table.fat.swaplevel().sort_index(), **FULL))
        ds = DS.assign_coords(xr.Coordinates.from_pandas_multiindex(index, "sample"))
        assert_is_ols(ds.spectra.pls.fit(ds.fat.unstack().stack(sample=("col", "row")), **FULL))
        assert_is_ols(ds.unstack().pls.fit("spectra", table.fat.swaplevel(), **FULL))

    def test_a_level_called_sample_makes_the_groups(self):
        index = pd.MultiIndex.from_product([range(16), range(3)], names=["sample", "scan"])
        fold = TABLE.set_axis(index).pls.fit(y="fat", cv="sample").fold
        assert fold.values.tolist() == np.repeat(range(16), 3).tolist()

    def test_positions_are_refused_where_a_coordinate_contradicts_them(self):
        ds = DS.assign_coords(tube=("sample", np.arange(48)))
        with pytest.raises(ValueError, match="'tube' differs"):
            ds.spectra.pls.fit(ds.fat[::-1])


class TestTheResponseStaysOutOfX:
    numbered = pd.DataFrame(np.c_[X, Y])

    def test_a_column_passed_as_values_is_no_band(self):
        assert_is_ols(self.numbered.pls.fit(y=self.numbered[10], **FULL))
        assert self.numbered.pls.fit(y=np.log(self.numbered[10])).sizes["wavelength"] == 10

    def test_a_namesake_from_another_table_takes_no_band_away(self):
        assert_is_ols(pd.DataFrame(X).pls.fit(y=pd.DataFrame(Y)[0], **FULL))

    def test_a_renamed_copy_draws_a_warning(self):
        with pytest.warns(xpls.XplsWarning, match="equals the predictor at wavelength 10"):
            self.numbered.pls.fit(y=self.numbered[10].rename("fat"))

    def test_a_named_predictor_is_refused(self):
        with pytest.raises(ValueError, match="both x and y"):
            DS.pls.fit(["spectra", "fat"], DS.fat)


class TestTheResponseOfNewData:
    content = xr.DataArray(
        np.c_[Y, X[:, 0] + 20], {"analyte": ["fat", "protein"]}, ("sample", "analyte")
    )
    both = DS[["spectra"]].assign(content=content)
    rmse = np.sqrt(np.mean((FITTED - Y) ** 2))

    @pytest.mark.parametrize("y", [DS.fat.rename(None), DS.fat.rename("y")])
    def test_an_images_rows_are_no_response(self, y):
        cube = xr.DataArray(
            X.reshape(6, 8, 10), {"y": range(6), "wavelength": BANDS}, ("y", "x", "wavelength")
        )
        model = DS.spectra.pls.fit(y)
        assert "y_residuals" not in model.pls.diagnose(cube)
        with pytest.raises(ValueError, match="y="):
            model.pls.score(cube)

    def test_another_analyte_is_refused(self):
        model = self.both.sel(analyte=["fat"]).pls.fit("spectra", "content", **FULL)
        for other in ["protein"], "protein":
            with pytest.raises(ValueError, match=r"protein.*fat"):
                model.pls.score(self.both.sel(analyte=other))
        assert_allclose(model.pls.score(self.both).rmsep, self.rmse)

    def test_a_selection_is_made_again(self):
        model = self.both.pls.fit(
            "spectra", self.content.rename("content").sel(analyte="fat"), **FULL
        )
        assert_allclose(model.pls.diagnose(self.both).y_residuals[:, 0], Y - FITTED)
        assert_is_ols(model.pls.refit(self.both))

    @pytest.mark.parametrize("data", [DS, DS.spectra])
    def test_logs_are_not_compared_with_raw_values(self, data):
        model = xpls.fit(data, y=np.log(DS.fat))
        with pytest.raises(ValueError, match="transform"):
            model.pls.score(DS)
        assert "y_residuals" not in model.pls.diagnose(DS)
        errors = model.pls.predict(DS)[:, 0] - np.log(Y)
        assert_allclose(model.pls.score(DS, np.log(DS.fat)).bias, errors.mean(), atol=1e-12)

    def test_diagnose_goes_on_without_a_response_that_it_cannot_use(self):
        model = DS.pls.fit("spectra", "fat", **FULL)
        with pytest.warns(xpls.XplsWarning, match="no y_residuals"):
            report = model.pls.diagnose(DS.assign(fat=("sample", ["<1"] * 48)))
        assert_allclose(report.prediction[:, 0], FITTED)

    def test_other_units_draw_a_warning(self):
        model = DS.pls.fit("spectra", DS.fat.assign_attrs(units="%"))
        with pytest.warns(xpls.XplsWarning, match="'%'.*'g/kg'"):
            model.pls.score(DS.assign(fat=DS.fat.assign_attrs(units="g/kg")))


class TestTypesSurvive:
    months = ("Jan", "Feb", "Mar", "Apr")

    @pytest.mark.parametrize(
        "times",
        [
            pd.Categorical(months, months, ordered=True),
            pd.period_range("2020-11", periods=4, freq="M"),
            pd.date_range("2020-03-28", periods=4, tz="Europe/Oslo"),
            pd.interval_range(8, 12),
            ["run 08", "run 09", "run 10", "run 11"],
        ],
    )
    @pytest.mark.parametrize("as_index", [False, True])
    def test_forward_folds_follow_time(self, times, as_index):
        place = np.tile([2, 0, 3, 1], 12)
        table = TABLE.assign(time=pd.Series(times).take(place).array)
        table = table.set_index("time") if as_index else table
        model = table.pls.fit(y="fat", cv=xpls.CV(3, scheme="forward", order_by="time"))
        assert model.fold.values.tolist() == (place - 1).tolist()

    def test_text_has_no_order_in_time(self):
        table = TABLE.assign(month=np.repeat(self.months, 12))
        with pytest.raises(ValueError, match="ordered Categorical"):
            table.pls.fit(y="fat", cv=xpls.CV(3, scheme="forward", order_by="month"))

    def test_intervals_are_classes_in_their_own_order(self, tmp_path):
        table = TABLE.assign(grade=pd.qcut(Y, 3))
        table.pls.fit_da(y="grade").pls.save(tmp_path / "m.nc")
        model = xpls.load(tmp_path / "m.nc")
        assert model.indexes["response"].tolist() == table.grade.cat.categories.tolist()
        plain = table.assign(grade=table.grade.cat.codes).pls.fit_da(y="grade")
        expected = table.grade.cat.categories[plain.pls.classify(table).label.values]
        assert list(model.pls.classify(table).label.values) == list(expected)

    @pytest.mark.parametrize("form", ["{:.3f}", "{:.1f} °C", "<{:.2f}", "1.0{:.2f}"])
    def test_text_that_spells_measurements_is_refused(self, form):
        spelled = [form.format(v)[::-1].replace(".", ",", 1)[::-1] for v in 20 + 5 * X[:, 1]]
        with pytest.raises(ValueError, match="'temp' must hold numbers"):
            TABLE.assign(temp=spelled).pls.fit([1100, "temp"], "fat")

    def test_identifiers_as_dummies_draw_a_warning(self):
        with pytest.warns(xpls.XplsWarning, match="48 different values"):
            TABLE.assign(tag=[f"tube {n}" for n in range(48)]).pls.fit([*BANDS, "tag"], "fat")


class TestFixedSplits:
    fold = np.arange(48) % 4

    @pytest.mark.parametrize("as_list", [False, True])
    def test_they_count_the_rows_without_a_response_too(self, as_list):
        cv = PredefinedSplit(self.fold)
        table = TABLE.assign(fat=np.where(np.arange(48) == 3, np.nan, Y))
        model = table.pls.fit(y="fat", cv=cv.split() if as_list else cv, n_components=3)
        x, y, fold = (np.delete(values, 3, axis=0) for values in (X, Y, self.fold))
        assert_allclose(model.rmsecv, textbook.refit(x, y, 3, textbook.splits_of(fold)).rmsecv)

    def test_splits_of_other_data_are_refused(self):
        with pytest.raises(ValueError, match="among the 48 samples"):
            TABLE.pls.fit(y="fat", cv=PredefinedSplit(np.arange(60) % 4))


class TestNamesThatCollide:
    @pytest.mark.parametrize("name", ["wavelength", "spectra"])
    def test_a_column_with_a_name_that_the_bands_need(self, name):
        model = TABLE.assign(**{name: np.arange(48) // 12}).pls.fit(y="fat", cv=name, **FULL)
        assert_is_ols(model)
        assert model.fold.values.tolist() == (np.arange(48) // 12).tolist()

    def test_a_coordinate_called_fold_makes_the_folds_and_is_kept(self):
        ds = DS.assign_coords(fold=("sample", np.repeat(list("dcba"), 12)))
        with pytest.warns(xpls.XplsWarning, match="input_fold"):
            model = ds.pls.fit("spectra", "fat", cv="fold")
        assert model.fold.values.tolist() == (np.arange(48) // 12).tolist()
        assert model.input_fold.values.tolist() == ds.fold.values.tolist()

    def test_a_name_of_another_kind_of_model_is_left_alone(self):
        model = DS.assign_coords(sensitivity=("sample", Y)).pls.fit("spectra", "fat")
        assert_allclose(model.sensitivity, Y)


def test_coordinates_do_not_stay_tied_to_a_file(tmp_path):
    path, results = tmp_path / "today.nc", []
    for day in range(3):
        DS.assign_coords(lot=("sample", np.full(48, float(day)))).to_netcdf(path, engine="h5netcdf")
        with xr.open_dataset(path, engine="h5netcdf") as new:
            model = new.pls.fit("spectra", "fat")
            results.append(model.pls.predict(new))
    path.unlink()
    assert [float(result.lot[0]) for result in results] == [0, 1, 2]
    model.pls.save(tmp_path / "model.nc")


@pytest.mark.parametrize("verb", ["fit_simca", "fit_pca"])
def test_the_scans_of_one_sample_stay_in_one_fold(verb):
    scans = X[:, None] + 0.01 * RNG.normal(size=(48, 3, 10))
    ds = xr.Dataset(
        {"spectra": (("sample", "scan", "wavelength"), scans), "kind": ("sample", Y > 20)}
    )
    classes = ["kind"] * (verb == "fit_simca")
    model = getattr(xpls, verb)(ds, "spectra", *classes, sample_dims=["sample", "scan"])
    assert (model.fold == model.fold.isel(scan=0)).all()


@pytest.mark.filterwarnings("ignore:.*not like the training set")
def test_a_variable_that_was_constant_and_moves_is_an_outlier():
    table = pd.DataFrame({"a": X[:, 0], "b": X[:, 1], "marker": 0.0, "kind": "clean"})
    spiked = table.assign(marker=50.0, kind="spiked")
    model = table.pls.fit_pca(["a", "b", "marker"], n_components=2)
    assert not model.pls.diagnose(table).dmodx.any()
    assert_allclose(model.pls.diagnose(spiked).dmodx, 50)
    assert model.pls.diagnose(spiked).outlier.all()
    assert_allclose(model.pls.contributions(spiked).dmodx.sel(feature="marker"), 50)
    simca = pd.concat([table, spiked]).pls.fit_simca(["a", "b", "marker"], "kind", n_components=2)
    assert not simca.pls.classify(spiked).member.sel(class_label="clean").any()


class TestAModelThatWasChanged:
    model = DS.pls.fit("spectra", "fat", preprocess=[SNV()])

    @pytest.mark.parametrize("name", ["intercept", "coefficients"])
    def test_an_edit_is_refused(self, name, tmp_path):
        edited = self.model.assign({name: self.model[name] * 1.001})
        for use in lambda: edited.pls.predict(DS), lambda: edited.pls.save(tmp_path / "m.nc"):
            with pytest.raises(ValueError, match=f"{name}.*adjust"):
                use()

    @pytest.mark.parametrize(
        "later",
        [
            {"kind": "quantum"},
            {"novelty": 1},
            {"y_transform": "box_cox"},
            {"steps": [{"step": "Wavelet"}]},
        ],
    )
    def test_what_a_later_xpls_wrote_asks_for_an_upgrade(self, later):
        recipe = json.dumps(json.loads(self.model.xpls_recipe) | later)
        with pytest.raises(ValueError, match=r"(?i)upgrade xpls"):
            self.model.assign_attrs(xpls_recipe=recipe).pls.predict(DS)


def test_a_map_beside_an_image_is_not_taken_for_x():
    cube = np.random.default_rng(0).normal(size=(4, 5, 6))
    image = xr.Dataset({"cube": (("y", "x", "band"), cube), "fat": (("y", "x"), cube[..., 0])})
    found = image.pls.fit_pca(n_components=2, cv=None)
    np.testing.assert_allclose(found.x_mean, cube.mean(axis=(0, 1)))
