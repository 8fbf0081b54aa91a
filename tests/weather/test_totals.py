"""A gauge's running total, with bad readings, resets and gaps."""

import numpy as np
import pandas as pd
import pytest

from tests.weather.station import PLACE, days_of, hours, record, told


def totals(days=6):
    return record(days, precipitation=lambda rows: 310 + rows["precipitation"].cumsum())


@pytest.mark.parametrize(("rows", "reading"), [([50], 0), ([50, 51, 52], 0), ([30], 40), ([60], 1500), ([30, 100], 0)])
def test_a_reading_that_leaps_away_and_back_is_left_out(tidy, rows, reading):
    gauge = totals()
    gauge.loc[rows, "precipitation"] = reading
    table, result = tidy(gauge, **PLACE)
    assert table["precipitation"].sum() == pytest.approx(hours()["precipitation"].sum(), abs=1e-3)
    assert table["precipitation"].max() < 2.3
    assert f"ignored: {len(rows)} in total" in told(result)


def test_a_total_that_starts_anew_each_day_keeps_its_cloudbursts(tidy):
    rain = hours()["precipitation"] + 15 * np.isin(np.arange(144), [20, 58])
    table, result = tidy(record(precipitation=rain.groupby(rain.index // 24).cumsum()), **PLACE)
    np.testing.assert_allclose(table["precipitation"], rain, atol=1e-4)
    assert "jumps" not in told(result)


@pytest.mark.parametrize("lost", ["cells", "rows"])
def test_what_a_total_gained_across_a_gap_falls_within_it_and_nothing_more(tidy, lost):
    gauge, gap, rain = totals(40), range(240, 700), hours(40)["precipitation"]
    gauge.loc[gap, "precipitation"] = np.nan
    table, result = tidy(gauge.drop(gap) if lost == "rows" else gauge, **PLACE)
    falling = table["precipitation"]
    np.testing.assert_allclose(falling.drop([*gap, 700]), rain.drop([*gap, 700]), atol=1e-4)
    assert falling.sum() == pytest.approx(rain.sum(), abs=0.01)
    assert falling.max() < 3 and np.mean(falling[gap] > 0) < 0.3
    assert table["spread"][gap].eq("precipitation").all()
    assert f"gained {rain[240:701].sum():.0f} mm across its gaps" in told(result)
    assert "record is daily" not in told(result)


def test_a_gap_that_hides_a_reset_is_estimated(tidy):
    gauge = totals(40)
    gauge.loc[700:, "precipitation"] -= gauge["precipitation"][699]
    gauge.loc[240:699, "precipitation"] = np.nan
    table, _ = tidy(gauge, **PLACE)
    assert table["estimated"][240:700].str.contains("precipitation").all()
    assert table["precipitation"][240:700].sum() > 20


def test_a_total_at_the_start_of_each_day_is_spread_over_the_days_before_its_next_reading(tidy, tmp_path):
    days = pd.date_range("2021-03-14", periods=6)
    rows = [f"{day:%Y-%m-%d},3,{total}" for day, total in zip(days, [100, 104, "", 110, 110, 111], strict=True)]
    head = "Date,Air Temperature Average (degC),Precipitation Accumulation (mm) Start of Day Values"
    (path := tmp_path / "snotel.csv").write_text("\n".join([head, *rows]))
    np.testing.assert_allclose(days_of(tidy(path, **PLACE)[0])["precipitation"], [4, 3, 3, 0, 1, 0], atol=1e-3)
