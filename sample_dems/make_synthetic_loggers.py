"""Make the synthetic loggers of the campaign tutorial. No value in them is real.

    python sample_dems/make_synthetic_loggers.py [FOLDER]

They hold gisclim's own soil temperatures under other constants than its defaults, with noise. So they show how a fit
is made, and validate nothing.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from gisclim import simulate_soil

HERE = Path(__file__).parent
SEED, NOISE = 1972, 0.15
TRUE_CONSTANTS = {"lapse_rate": 5.5, "cold_air_factor": 1.5, "insulation_factor": 1.6}
LOGGERS = pd.DataFrame.from_records(
    [
        ("S1", 66.99784, -63.03807, "hobo_1.csv", 2),
        ("S2", 66.99204, -63.13985, "hobo_2.csv", 2),
        ("S3", 67.04014, -63.12727, "tomst_3.csv", 6),
        ("S4", 67.02940, -62.91320, "tomst_4.csv", 6),
        ("S5", 66.95909, -62.97665, "ibutton_5.csv", 10),
        ("S6", 66.96265, -63.10763, "ibutton_6.csv", 10),
    ],
    columns=["name", "latitude", "longitude", "file", "depth_cm"],
)
IN_THE_HUT = 30
"""The hours that a HOBO runs before it is put out."""


def hobo(ground: pd.Series, _: pd.Series) -> str:
    ground = ground.mask(np.arange(len(ground)) < IN_THE_HUT, 20 + ground / 20).tz_convert("-04:00")
    rows = (f"{row},{time:%m/%d/%y %I:%M:%S %p},{own:.2f}\n" for row, (time, own) in enumerate(ground[::2].items(), 1))
    return '"Plot Title: SYNTHETIC"\n"#","Date Time, GMT-04:00","Temp, °C (LGR S/N: 0)"\n' + "".join(rows)


def tomst(ground: pd.Series, air: pd.Series) -> str:
    rows = enumerate(zip(ground.index[::2], ground[::2], air[::2], strict=True))
    return "".join(
        f"{row};{at:%Y.%m.%d %H:%M};0;{own:.2f};{up:.1f};{up:.1f};1800;202;0\n" for row, (at, own, up) in rows
    )


def ibutton(ground: pd.Series, _: pd.Series) -> str:
    local = ground.tz_convert("-04:00")[::3]
    head = f"1-Wire/iButton Part Number: SYNTHETIC\nMission Start:  {local.index[0]:%a %b %d %H:%M:%S} EDT 2025\n\n"
    return (
        head + "Date/Time,Unit,Value\n" + "".join(f"{at:%d/%m/%y %H:%M:%S},C,{own:.2f}\n" for at, own in local.items())
    )


def main(folder: Path) -> None:
    with TemporaryDirectory() as output:
        result = simulate_soil(
            HERE / "synthetic_fiord.tif",
            weather=HERE / "synthetic_fiord_weather.csv",
            at=(67.005, -62.964),
            elevation=30,
            cover="tundra",
            points=LOGGERS.drop(columns="file"),
            output=output,
            quiet=True,
            lapse_rate=TRUE_CONSTANTS["lapse_rate"],
            cold_air_factor=TRUE_CONSTANTS["cold_air_factor"],
            insulation_factor=TRUE_CONSTANTS["insulation_factor"],
        )
        hours = result.table("points").set_index(["name", "time"])
    random, makers = np.random.default_rng(SEED), {"hobo": hobo, "tomst": tomst, "ibutton": ibutton}
    folder.mkdir(exist_ok=True)
    LOGGERS.to_csv(folder / "loggers.csv", index=False, lineterminator="\n")
    for logger in LOGGERS.itertuples():
        own = hours.loc[logger.name]
        ground = own[f"temperature_{logger.depth_cm}cm"] + random.normal(0, NOISE, len(own))
        text = makers[logger.file.partition("_")[0]](ground, own["surface_temperature"])
        (folder / logger.file).write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else HERE / "synthetic_fiord_loggers")
