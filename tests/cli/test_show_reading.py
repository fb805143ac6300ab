"""`edframe show FILE` says how the file was read."""

from pathlib import Path


def lines(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_each_heading_is_listed_with_its_meaning_and_one_cost_is_spelled_out(edframe):
    Path("plants.csv").write_text(
        "Name,Size,Min load (%),Heat rate (Btu/kWh),Gas price,VOM,Subsidy,Year\n"
        "[b]CCGT,400,40,7000,3,2,1,1999\n"
    )
    Path("day.csv").write_text("hour,Load (GW),Price\n1,0.3,9\n")
    shown = lines(edframe("show plants.csv --define p_max=Size --demand day.csv").out)
    assert set(shown) >= {
        "Size for --define",
        "p_max = Size p_max MW",
        "Min load (%) p_min %",
        "Heat rate (Btu/kWh) heat_rate Btu/kWh",
        "Subsidy not used",
        "Year not needed",
        "Load (GW) demand GW",
        "Price not used",
        "The cost of unit [b]CCGT, in $/h at P MW",
        "160 to 400 MW 3·(7·P) + 2·P",
    }
