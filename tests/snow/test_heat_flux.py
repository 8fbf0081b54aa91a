import numpy as np
import pandas as pd
import pytest
from scipy.special import erfc

from gisclim import InputError, snow_heat_flux
from gisclim.firn.heat_flux import Method, exact_filter, kikuchi_filter, running_mean, window_at
from gisclim.firn.thermistors import Thermistors
from gisclim.io.weather.depths import name_at_depth, thermometer_depths

CAPACITY, DIFFUSIVITY, DAILY = 8e5, 5e-7, 2 * np.pi / 86_400
SNOW = {"heat_capacity": CAPACITY, "diffusivity": DIFFUSIVITY}
DEPTHS = 0, 0.1, 0.3, 0.5, 1, 3, 5
HOURS = 3600.0 * np.arange(20 * 24)


def wave(depths, time=HOURS, diffusivity=DIFFUSIVITY, frequency=DAILY):
    """Temperatures under a surface wave of 10 K, and its flux as a complex number."""
    decay, surface = np.sqrt(1j * frequency / diffusivity), 10 * np.exp(1j * frequency * time)
    return (surface * np.exp(-decay * np.array(depths)[:, None])).real - 30, CAPACITY * diffusivity * decay * surface


def flux_of(depths, records, filter, diffusivity=DIFFUSIVITY, **options):
    method = Method(CAPACITY * diffusivity, CAPACITY, filter, **options)
    return Thermistors(np.array(depths, float), records, 0, 3600).bridged().fluxes(method).top


def errors(flux, exact):
    """In amplitude as a share, and in phase as minutes early."""
    ratio = 2 * np.mean(flux / exact)
    return abs(ratio) - 1, np.angle(ratio) / DAILY / 60


def rms(values):
    return np.sqrt(np.nanmean(np.square(values)))


@pytest.mark.parametrize("diffusivity", [2e-7, 5e-7, 1.1e-6])
@pytest.mark.parametrize("depths", [DEPTHS, (0, 0.05, 0.1, 0.2, 0.3, 0.5, 1), (0, 0.2, 0.5, 2), (0, 0.3, 1), (0, 0.1)])
def test_on_a_wave_the_exact_filter_is_right_and_kikuchis_beats_a_straight_line(depths, diffusivity):
    records, exact = wave(depths, diffusivity=diffusivity)
    flux = {name: flux_of(depths, records, name, diffusivity) for name in ("exact", "kikuchi", "linear")}
    for name, values in flux.items():
        print(name, "{:+.1%}, {:+.0f} min".format(*errors(values, exact)))
    amplitude, minutes = errors(flux["exact"], exact)
    assert abs(amplitude) < 0.005 and abs(minutes) < 1
    assert rms(flux["kikuchi"] - exact.real) < rms(flux["linear"] - exact.real)


def test_without_the_running_mean_kikuchis_filter_is_close_too():
    records, exact = wave(DEPTHS)
    amplitude, minutes = errors(flux_of(DEPTHS, records, "kikuchi", running_mean=False), exact)
    print(amplitude, minutes)
    assert abs(amplitude) < 0.05 and abs(minutes) < 30


@pytest.mark.parametrize("filter", ["exact", "kikuchi", "linear"])
def test_a_steady_gradient_gives_fouriers_flux(filter):
    records = np.repeat(-20 + 3 * np.array(DEPTHS)[:, None], 100, axis=1)
    np.testing.assert_allclose(flux_of(DEPTHS, records, filter), -3 * CAPACITY * DIFFUSIVITY)


def test_a_cold_spell_that_never_repeats_gives_the_flux_of_the_error_function():
    since = np.maximum(HOURS - 8 * 86_400, 1e-9)
    records = -10 * erfc(np.array(DEPTHS)[:, None] / (2 * np.sqrt(DIFFUSIVITY * since)))
    exact, later = -10 * CAPACITY * np.sqrt(DIFFUSIVITY / (np.pi * since)), since > 86_400
    np.testing.assert_allclose(flux_of(DEPTHS, records, "exact")[later], exact[later], rtol=0.05)


def test_the_exact_filter_is_the_mean_of_a_conducting_layer():
    for frequency in (0.1, 2, 4.7, 30):
        across = np.linspace(-1, 1, 4001)
        profile = np.cosh(np.sqrt(0.5j * frequency) * across)
        assert exact_filter(np.array(frequency)) == pytest.approx(np.trapezoid(profile / profile[0], across) / 2, 1e-5)


def test_kikuchis_filter_has_the_exact_ones_limits_and_stays_near_it():
    frequency = np.geomspace(1e-3, 1e3, 2000)
    ratio = kikuchi_filter(frequency) / exact_filter(frequency)
    np.testing.assert_allclose(ratio[[0, -1]], 1, atol=1e-6)
    assert np.abs(np.abs(ratio) - 1).max() < 0.13 and np.abs(np.angle(ratio, deg=True)).max() < 11


def test_the_window_grows_from_3_days_at_30_cm_to_15_at_5_m():
    assert [window_at(depth) / 86_400 for depth in (0.29, 0.3, 2.65, 5, 20)] == [0, 3, 9, 15, 15]


@pytest.mark.parametrize("count", [30, 500])
def test_a_running_mean_keeps_a_trend_to_the_ends(count):
    np.testing.assert_allclose(running_mean(0.1 * np.arange(count), 72), 0.1 * np.arange(count), atol=1e-9)


def test_the_running_mean_recovers_the_digit_that_deep_sensors_lack():
    depths, time = (0, 0.1, 0.3, 0.5, 1, 2, 5, 10), 3600.0 * np.arange(60 * 24)
    records, exact = wave(depths, time, frequency=DAILY / 365)
    records[2:] = records[2:].round(1)
    raw, smooth = (rms(flux_of(depths, records, "kikuchi", running_mean=on) - exact.real) for on in (False, True))
    print(raw, smooth, rms(exact.real))
    assert smooth < raw / 2


def test_gaps_are_bridged_left_to_the_other_sensors_or_left_empty():
    records, exact = wave(DEPTHS)
    records[0, 50:52] = records[1, 100:200] = records[0, 300:340] = np.nan
    flux = flux_of(DEPTHS, records, "exact")
    assert np.flatnonzero(np.isnan(flux)).tolist() == list(range(300, 340))
    assert rms(flux - exact.real) < 0.02 * abs(exact[0])


@pytest.mark.parametrize(
    ("headings", "depths"),
    [
        ("time|T_0cm|T_2.5cm|snow_temperature_10cm|T (30 cm)", [None, 0, 2.5, 10, 30]),
        ("TemperatureIce1m_Avg|TemperatureIce10m_Avg|Temperature2_Avg|SnowHeight", [100, 1000, None, None]),
        ("T_0,05m [°C]|T_0p5m|T_2m|T_250mm_K", [5, 50, 200, 25]),
        ("temperature_2m|air_temperature_10m|wind_10m|soil_temperature_6cm|water_6cm", [None, None, None, 6, None]),
        ("T_+50cm|T_0cm|T_-10cm", [None, 0, 10]),
        ("Tsurf|0.1 m|20 cm|T_0_5m", [0, 10, 20, None]),
    ],
)
def test_depths_are_read_from_headings(headings, depths):
    found = thermometer_depths(headings.split("|"))
    assert [found.get(column) for column in range(len(depths))] == depths


def test_soil_does_not_take_two_and_a_half_centimetres_for_25():
    assert [name_at_depth(f"soil_temperature_{depth}cm") for depth in ("25", "2.5")] == [
        "temperature_25cm",
        "temperature_2.5cm",
    ]


@pytest.fixture
def logged(tmp_path):
    """A file of the wave, which starts at midnight UTC."""

    def write(depths=DEPTHS, minutes=60, days=16, headings=None, change=lambda table: table):
        time = np.arange(0, days * 86_400, 60 * minutes)
        headings = headings or [f"T_{100 * depth:g}cm" for depth in depths]
        table = pd.DataFrame(wave(depths, time)[0].T, pd.to_datetime(time + 1e5 * 17_280, unit="s", utc=True), headings)
        change(table).round(2).to_csv(tmp_path / "snow.csv", index_label="time")
        return tmp_path / "snow.csv"

    return write


def table_of(result):
    return pd.read_csv(result.files["heat_flux.csv"], index_col="time", parse_dates=True)


@pytest.mark.parametrize("minutes", [10, 60])
def test_a_file_gives_the_flux_at_each_hour(job, undrawn, logged, minutes):
    result = job(snow_heat_flux, logged(minutes=minutes), filter="exact", **SNOW)
    table, exact = table_of(result), wave(DEPTHS, HOURS[: 16 * 24])[1]
    amplitude, early = errors(table["heat_flux"], exact)
    assert abs(amplitude) < 0.01 and abs(early) < 3 and result.warnings == []
    np.testing.assert_allclose(table["storage"] + table["base_flux"], table["heat_flux"], atol=0.002)
    wanted = {"amplitude_w_m2": abs(exact[0]), "peak_hour_utc": 21}  # three hours before the surface is warmest
    assert result.summary["daily_wave"] == pytest.approx(wanted, rel=0.01)


def test_columns_units_stamps_and_days_can_be_given(job, undrawn, logged):
    path = logged((0.2, 0, 0.1), headings=["a", "b", "T_77cm"], change=lambda table: table * 1.8 + 32)
    column = {"temperature_0cm": "b", "temperature_10cm": "T_77cm", "temperature_20cm": 2}
    options = {"unit": {"temperature": "F"}, "stamp": "end", "start": "2024-10-06", "end": "2024-10-09"}
    summary = job(snow_heat_flux, path, column=column, filter="exact", **options, **SNOW).summary
    assert (summary["depths_cm"], summary["values"]) == ([0, 10, 20], 96)
    wanted = {"amplitude_w_m2": abs(wave([0])[1][0]), "peak_hour_utc": 20.5}
    assert summary["daily_wave"] == pytest.approx(wanted, rel=0.005)


def test_a_loggers_slip_is_left_out(job, undrawn, logged):
    def slip(table):
        table.iloc[100, 4] -= 40
        return table

    result = job(snow_heat_flux, logged(change=slip), filter="exact", **SNOW)
    assert result.warnings == ["Single spikes are treated as missing values: 1 at 100 cm."]
    np.testing.assert_allclose(table_of(result)["heat_flux"], wave(DEPTHS, HOURS[: 16 * 24])[1].real, atol=1)


@pytest.mark.parametrize(
    ("file", "options", "message"),
    [
        ({"depths": [0.1]}, {}, "only of temperature_10cm, and a flux needs two depths"),
        ({"depths": [0, 1], "headings": ["TS1", "TS2"]}, {}, "no temperatures at known depths.*columns are time, TS1"),
        ({"depths": [0, 1], "headings": ["T_10cm", "snow_0.1m"]}, {}, "several columns that could be temperature_10cm"),
        ({"days": 0.2}, {}, "never has values at 0 cm and below it for 6 hours"),
        ({"days": 0.01, "minutes": 5, "change": lambda table: table[1:]}, {}, "Give a longer record"),
        ({}, {"column": "temperature_7cm=T7"}, "--column temperature_7cm.*no such column"),
        ({}, {"start": "2025-01-01"}, "leave no part of the record, which is from 2024-10-04"),
        ({}, {"density": 0.35}, "--density.*g/cm3, give 350"),
    ],
)
def test_faults_are_named(job, logged, file, options, message):
    with pytest.raises(InputError, match=message):
        job(snow_heat_flux, logged(**file), **options)
