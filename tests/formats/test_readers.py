"""Other tools' fleets, and the hook that their readers use."""

import types

import numpy as np
import pytest

import edframe

# The figures of two units of RTS-GMLC (Barrows and others, 2020).
RTS = (
    "GEN UID,Bus ID,Unit Type,PMax MW,PMin MW,Ramp Rate MW/Min,Fuel Price $/MMBTU,Output_pct_0,"
    "Output_pct_1,Output_pct_2,Output_pct_3,HR_avg_0,HR_incr_1,HR_incr_2,HR_incr_3,MTTF Hr\n"
    "101_CT_1,101,CT,20,8,3,10.3494,0.4,0.6,0.8,1,13114,9456,9476,10352,450\n"
    "101_STEAM_3,101,STEAM,76,30,2,2.11399,0.394736842,0.596491228,0.798245614,1,"
    "13270,6713,8028,8549,1960\n"
)
EARLIER = RTS.replace("HR_avg", "Net_Heat_Rate").replace(
    "HR_incr_1,HR_incr_2,HR_incr_3", "Inc_Heat_Rate_0,Inc_Heat_Rate_1,Inc_Heat_Rate_2"
)
IN_MATPOWER = [  # Their points in case_RTS_GMLC, of MATPOWER 8.1.
    [(8, 1085.77625), (12, 1477.23196), (16, 1869.51562), (20, 2298.06357)],
    [(30, 841.57942), (45.33333, 1059.17805), (60.66667, 1319.40176), (76, 1596.51343)],
]


@pytest.mark.parametrize("text", [RTS, EARLIER], ids=["current", "earlier"])
def test_the_heat_rates_of_rts_gmlc_give_the_curves_that_matpower_has(fleet, text):
    system = fleet(text)
    curves = [np.multiply(s.points, [1, s.fuel_price]) for u in system.units for s in u.segments]
    assert np.array(curves) == pytest.approx(np.array(IN_MATPOWER), rel=1e-6)
    assert ([unit.ramp_up for unit in system.units], system.warnings) == ([180, 120], ())


def test_what_rts_gmlc_keeps_in_other_files_gets_a_warning(fleet):
    system = fleet(RTS + "W,101,WIND,50,0,,0\nS,101,STORAGE,50,0,,0\nH,101,HYDRO\n")
    assert system.names == ("101_CT_1", "101_STEAM_3", "W")
    assert all(map(" ".join(system.warnings).count, ("left out: H", "energy: S", "1 wind")))


def test_pypsa_gives_limits_and_ramps_as_shares_of_the_capacity(fleet):
    system = fleet(
        "name,bus,p_nom,p_min_pu,p_max_pu,marginal_cost,efficiency,ramp_limit_up,active\n"
        "A,b,200,0.25,0.5,10,0.4,0.1,True\nB,b,100,,,30,0.5,,True\nC,b,100,,,1,,,False\n"
    )
    found = [(u.p_min, u.p_max, u.segments[0].linear, u.ramp_up) for u in system.units]
    assert (found, system.warnings) == ([(50, 100, 10, 20), (0, 100, 30, None)], ())


def test_pypsa_s_series_beside_the_file_get_a_warning(save):
    save("snapshot,A\n0,0.5\n", "generators-p_max_pu")
    system = edframe.load(save("name,p_nom,marginal_cost\nA,100,10\n", "generators"))
    assert "generators-p_max_pu.csv are not read" in system.warnings[0]


def plugin(read):
    return types.SimpleNamespace(edframe_readers=edframe.hookimpl(lambda: {"mine": read}))


def test_a_plugin_s_columns_are_read_like_a_table(save):
    def read(source):
        if source.head.startswith("SIZES"):
            source.warn("its colours are ignored")
            return {"p_min": 0, "p_max (kW)": source.text.split()[1:], "Cost ($/MWh)": 2}
        return None

    path = save("SIZES 5000 7000")
    system = edframe.load(path, plugins=[plugin(read)], columns="p_min=p_min (MW)")
    assert [unit.p_max for unit in system.units] == [5, 7]
    assert system.warnings == (f"{path}: its colours are ignored",)


@pytest.mark.parametrize("read", [lambda source: 1 / 0, lambda source: 5])
def test_a_reader_s_fault_is_laid_at_its_door(save, read):
    with pytest.raises(edframe.PluginError, match="the reader 'mine' failed"):
        edframe.load(save("x"), plugins=[plugin(read)])
