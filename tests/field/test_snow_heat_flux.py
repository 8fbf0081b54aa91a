"""No flux plate lies in these columns, so each is checked against itself or its surface's radiation."""

import numpy as np
import pandas as pd
import pytest

from gisclim import snow_heat_flux


def table_of(result):
    return pd.read_csv(result.files["heat_flux.csv"], index_col="time", parse_dates=True)


@pytest.mark.slow
def test_at_hamburg_the_filters_make_up_for_a_missing_sensor(job, data):
    def run(filter, **options):
        soil = {"conductivity": 1.4, "heat_capacity": 2.2e6, "start": "2018-04-01", "end": "2018-09-30"}
        return table_of(job(snow_heat_flux, data("weather/hamburg.csv"), filter=filter, **soil, **options))

    whole = run("exact")["heat_flux"]
    exact, kikuchi = (run(name, column="temperature_10cm=none") for name in ("exact", "kikuchi"))
    thinned = exact["heat_flux"], kikuchi["heat_flux"], kikuchi["straight_line_flux"]
    errors = [np.sqrt(np.mean((flux - whole) ** 2)) for flux in thinned]
    print(f"RMS flux {np.sqrt(np.mean(whole**2)):.1f}; errors: exact, Kikuchi, straight", np.round(errors, 1))
    assert max(errors[:2]) < errors[2]


def test_at_weissfluhjoch_the_flux_keeps_time_with_the_net_radiation(job, data):
    path = data("weather/MST96.smet")
    # The sensors are 50 and 25 cm above the ground, under about 80 cm of snow in these weeks.
    column = {"temperature_30cm": "TS2", "temperature_55cm": "TS1", "temperature_80cm": "TSG"}
    table = table_of(job(snow_heat_flux, path, column=column, density=280, start="1996-01-12", end="1996-01-31"))
    station = pd.read_csv(path, sep=r"\s+", skiprows=17, header=None, index_col=0, parse_dates=True, na_values=-999)
    station.index = station.index.tz_localize("+01:00").tz_convert("UTC")
    net = (station[9] - station[8] + station[10] - 5.67e-8 * station[4] ** 4).reindex(table.index)
    leads = {}
    for name in ("heat_flux", "straight_line_flux"):
        daily = [
            np.nansum((part - part.mean()) * np.exp(2j * np.pi * net.index.hour / 24)) for part in (net, table[name])
        ]
        leads[name] = np.angle(daily[0] / daily[1]) * 12 / np.pi
        print(f"{name}: {leads[name]:.1f} h early, correlation {net.corr(table[name]):.2f}")
    assert station[5].reindex(table.index).between(0.76, 0.84).all()
    assert abs(leads["heat_flux"]) < abs(leads["straight_line_flux"])
    assert net.corr(table["heat_flux"]) > net.corr(table["straight_line_flux"])


def test_in_greenland_summer_heat_flows_down_into_the_ice(job, data):
    result = job(snow_heat_flux, data("weather/toa5_greenland.dat"), timezone="UTC", density=900)
    flux = result.summary["heat_flux_w_m2"]
    print(flux)
    assert result.summary["depths_cm"] == pytest.approx([100, 200, 300, 400, 500, 600, 700, 1000])
    assert "Single spikes are treated as missing values: 3 at 100 cm." in result.warnings
    assert flux["min"] > 0
