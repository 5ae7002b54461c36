import numpy as np
import pytest

from xpls.labels.headers import find_bands


@pytest.mark.parametrize(
    ("spelling", "dim", "units"),
    [
        ("{}", "wavelength", None),
        (" {}.0 ", "wavelength", None),
        ("X{}", "wavelength", None),
        ("{} nm", "wavelength", "nm"),
        ("{}nm", "wavelength", "nm"),
        ("NIR.{} nm", "wavelength", "nm"),
        ("NIR.{}.nm", "wavelength", "nm"),
        ("nm_{}", "wavelength", "nm"),
        ("scan2_{} (nm)", "wavelength", "nm"),
        ("{} µm", "wavelength", "um"),
        ("{} cm-1", "wavenumber", "cm-1"),
        ("{} cm⁻¹", "wavenumber", "cm-1"),
        ("{} [1/cm]", "wavenumber", "cm-1"),
        ("wn{}", "wavenumber", None),
    ],
)
def test_spellings(spelling, dim, units):
    bands = find_bands(["K232", spelling.format(1102), "C18", spelling.format(1100)])
    assert (bands.columns, bands.dim, bands.units) == ([1, 3], dim, units)
    assert bands.axis.tolist() == [1102, 1100]


@pytest.mark.parametrize(
    ("header", "position"),
    [
        (1100, 1100),
        (np.float32(1100.5), 1100.5),
        ("1100,5", 1100.5),
        ("X1100.5", 1100.5),
        ("400,123", 400.123),
        ("1,100.5", 1100.5),
        ("1.100,5", 1100.5),
        ("1\xa0100,5", 1100.5),
        ("1.1E+03", 1100),
        ("-50.5", -50.5),
    ],
)
def test_a_single_band(header, position):
    assert find_bands(["fat", header]).axis.tolist() == [position]


@pytest.mark.parametrize(
    "headers",
    [
        [],
        ["Acidity", "K232", "K266", "K270", "K274", "DK"],
        [f"C{n}" for n in range(10, 41)],
        ["C16:0", "C18:1", "C18:2", "Omega-3", "B12"],
        ["X1", "X2", "X3", "design1", "design2"],
        ["protein at 280 nm", "2024-03-01"],
        [True, None, float("nan"), ("a", 1100), "nan", "inf"],
    ],
)
def test_responses_are_no_bands(headers):
    assert find_bands(headers) is None


def test_an_unknown_prefix_needs_many_bands():
    headers = ["K232", "2023", *(f"A{n}" for n in range(1100, 1140, 2))]
    assert find_bands(headers).axis.tolist() == list(range(1100, 1140, 2))


def test_numbered_channels_yield_to_real_positions():
    channels = [f"V{n}" for n in range(1, 41)]
    assert find_bands(["fat", *channels]).axis.tolist() == list(range(1, 41))
    assert find_bands([*channels, "1100", "1102"]).columns == [40, 41]


def test_a_comma_before_three_digits_must_be_settled():
    headers = ["1,100", "1,102"]
    with pytest.raises(ValueError, match=r"'1,100' could be 1\.100 or 1100.*thousands="):
        find_bands(headers)
    assert find_bands(headers, thousands=",").axis.tolist() == [1100, 1102]
    assert find_bands(headers, decimal=",").axis.tolist() == [1.1, 1.102]


def test_concentrations_are_no_lengths():
    assert find_bands(["5 uM", "10 uM", "20 nM", "40 nM", "1 µM"]) is None
    assert find_bands(["400 NM", "402 NM"]).units == "nm"


def test_exponents_need_a_sign_or_a_decimal_mark():
    assert find_bands(["4.0e+002", "4.020E2", "404.", "1E3"]).axis.tolist() == [400, 402, 404]
