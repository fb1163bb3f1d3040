"""A two-storey building with fitted demands and a library that has every kind of scatter, but no discounts."""

import numpy as np

FRAGILITY = """ID,Demand-Type,Demand-Unit,Demand-Offset,Demand-Directional,LS1-Family,LS1-Theta_0,LS1-Theta_1,\
LS2-Family,LS2-Theta_0,LS2-Theta_1,LS2-DamageStateWeights
wall,Peak Interstory Drift Ratio,unitless,0,1,lognormal,0.005,0.4,lognormal,0.012,0.3,
wall-b,Peak Interstory Drift Ratio,unitless,0,1,lognormal,0.008,0.5,lognormal,0.02,0.5,0.7 | 0.3
tiles,Peak Floor Acceleration,g,1,0,normal,0.9,0.3,,,,
"""
PRICES = """ID,Quantity-Unit,DV-Unit,DS1-Family,DS1-Theta_0,DS1-Theta_1,DS2-Family,DS2-Theta_0,DS2-Theta_1,DS3-Theta_0
wall-Cost,1 EA,USD,lognormal,100,0.5,normal,600,0.6,
wall-b-Cost,1 EA,USD,lognormal,200,0.3,lognormal,900,0.4,1500
tiles-Cost,1 EA,USD,lognormal,300,0.6,,,,
wall-Time,1 EA,worker_day,lognormal,1,0.2,,4,,
wall-b-Time,1 EA,worker_day,,2,,,3,,9
tiles-Time,1 EA,worker_day,normal,2,0.3,,,,
"""
INVENTORY = """ID,Units,Location,Direction,Theta_0,Blocks,Family,Theta_1
wall,ea,all,"1,2",12,4,lognormal,0.3
wall-b,ea,all,1,6,6,,
wall-b,ea,1,1,5,1,,
tiles,ea,all,0,20,5,normal,0.4
"""
COLUMNS = ("PID-1-1", "PID-1-2", "PID-2-1", "PID-2-2", "PFA-1-1", "PFA-1-2", "PFA-2-1", "PFA-2-2")
MEDIANS = np.array([0.02, 0.016, 0.014, 0.012, 1.0, 0.9, 1.4, 1.2])  # at 1 g
CURVE = "im,annual_rate\n" + "".join(f"{im},{2e-4 * im**-2.5}\n" for im in (0.01, 10))


def analyses(im, *, dispersion=0.35, records=20, seed=0):
    """The same records at every intensity, unless the seed differs."""
    z = np.random.default_rng(seed).standard_normal((records, 1 + MEDIANS.size))
    return im * MEDIANS * np.exp(dispersion * (0.8 * z[:, :1] + 0.6 * z[:, 1:]))


def building(folder, tables, *, method="lognormal", **files):
    """`tables` are analyses by intensity. Return the study file."""
    texts = {"fragility": FRAGILITY, "prices": PRICES, "inventory": INVENTORY, "curve": CURVE} | files
    study = 'format = 1\n[building]\nstoreys = 2\n[damage]\ninventory = "inventory.csv"\n'
    study += 'library = ["fragility.csv", "prices.csv"]\n'
    header = ",".join(name + " [g]" * name.startswith("PFA") for name in COLUMNS)
    for number, (im, table) in enumerate(tables.items()):
        texts[f"d{number}"] = "\n".join([header, *(",".join(map(str, row)) for row in table)])
        study += f'[[demands]]\nim = {im}\nfile = "d{number}.csv"\nmethod = "{method}"\n'
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    (folder / "study.toml").write_text(study, encoding="utf-8")
    return folder / "study.toml"


def one_component(*, median=0.01, dispersion=0.4, price=1000, scatter=0.0, rows="wall,ea,1,1,1,1,,\n"):
    """The files of a building whose walls have one damage state."""
    fragility = "ID,Demand-Type,Demand-Unit,Demand-Offset,Demand-Directional,LS1-Family,LS1-Theta_0,LS1-Theta_1\n"
    prices = "ID,Quantity-Unit,DV-Unit,DS1-Family,DS1-Theta_0,DS1-Theta_1\n"
    for name in ("wall", "wall-b"):
        fragility += f"{name},Peak Interstory Drift Ratio,unitless,0,1,lognormal,{median},{dispersion}\n"
        prices += (
            f"{name}-Cost,1 EA,USD,lognormal,{price},{scatter}\n" if scatter else f"{name}-Cost,1 EA,USD,,{price},\n"
        )
    return {"fragility": fragility, "prices": prices, "inventory": INVENTORY.splitlines()[0] + "\n" + rows}
