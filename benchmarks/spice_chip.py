"""The protector and its FETs as an ngspice netlist, written from the rules in docs/theory.md.

It has no clock: its timers are integrators. Its curves are smooth, where the twin's are in pieces.
"""

from xbtwin_rtl.options import options_of

#: The lag of the protector's latches, in seconds.
LAG = 1e-8

_CONDITIONS = {
    "pack": "v(p,vm)",
    "supply": "max(v(vdd), v(vdd,vm))",
    "under_dl": "v(vdd) < {v_dl}",
    "recovered": "v(vdd) >= {v_dr} && !{under_dl}",
    "charger": "{pin} < {v_cha}",
    "too_much": "{pin} < ({separate_choc} ? {v_choc} : {v_cha})",
    "held": "{charger_holds} && {pin} < {v_hold}",
    "iov": "{pin} >= {v_iov}",
    "pulled_up": "({od} || {lock}) && !{down}",
    "barred": "{zero_volt_barred} && {pulled_up} && v(vdd) < {v_0inh}",
    "discharge": "!({down} || {hot} || {oc} || {sc} || {od} || {zv} || {lock})",
    "charge": "!({down} || {hot} || {cu} || {coc} || {barred})",
    "armed": "{discharge} && !({short_masked} && {cu})",
    "dead": "!{zero_volt_barred} && v(vdd) < {v_low} && {charger} && v(vdd,vm) >= {v_0cha}",
    "not_dead": "{zero_volt_barred} || (v(vdd) >= {v_low} && !({separate_choc} && {under_dl}))",
    "rested": "!{least_off_time} || v(t_off) >= 1",
    "rested_cu": "!{least_off_time} || v(t_off_cu) >= 1",
    "rested_choc": "!{least_off_time} || v(t_off_choc) >= 1",
    "released": "v(t_release) >= 1 && {rested}",
}
#: Each runs from 0 V to 1 V in its delay, while its condition holds.
_TIMERS = {
    "t_cu": "v(vdd) > {v_cu} && !{down}",
    "t_choc": "{charge_overcurrent} && {too_much} && {charge} && {discharge} && {not_dead}",
    "t_dl": "{under_dl} && !({down} || {od} || {zv})",
    "t_iov": "{iov} && {armed} && v(vdd) <= {v_cu}",
    "t_short": "({iov} || {short}) && {armed}",
    "t_release": "{unloaded} && ({oc} || {sc})",
}
_OFF_TIMERS = {"t_off": "!{discharge}", "t_off_cu": "{cu}", "t_off_choc": "{coc}"}
#: What sets each latch, and what otherwise clears it.
_LATCHES = {
    "down": ("{supply} < {v_min} || v(p) < -1e-3", "{supply} >= {v_min} + 0.05 && v(lock) > 0.99"),
    "hot": (
        "{thermal_trip} && v(tj) >= {temp_trip} && !{down}",
        "v(tj) <= {temp_release} || {down}",
    ),
    "awake": ("{pack} >= 1.3", "{pack} < 1.25"),
    "cu": (
        "v(t_cu) >= 1",
        "({rested_cu} && ((v(vdd) < {v_cl} && !{held}) || ({iov} && v(vdd) <= {v_cu}))) || {down}",
    ),
    "coc": (
        "v(t_choc) >= 1",
        "({rested_choc} && !({charger_holds} ? {held} : {too_much})) || {dead} || {cu} || {down}",
    ),
    "oc": ("v(t_iov) >= 1", "{released} || {od} || {zv} || {down}"),
    "sc": ("v(t_short) >= 1 && {short} && v(ocheld) < 0.5", "{released} || {od} || {zv} || {down}"),
    "od": (
        "v(t_dl) >= 1 || ({zv} && !{charger})",
        "{zv} || {down} || ({rested} && ((!{pd} && {charger} && !{under_dl}) || ({recovered} && "
        "({self_recovery} || (!{pd} && ({woken} || (!{sleep_needs_vm} && {awake})))))))",
    ),
    "pd": (
        "{od} && (!{sleep_needs_vm} || {pin} > 1.5) && !{awake}",
        "({awake} && {woken}) || !{od}",
    ),
    "woken": ("{pd} && {awake}", "!{od} || ({pd} && !{awake})"),
    "zv": ("{dead} && !{down}", "{recovered} || {od} || {down}"),
    "lock": ("{down}", "(!{iov} && !{under_dl}) || {od} || {zv}"),
}
_PINS = """\
vswitch vm sw 0
bleak vm 0 i = min(v(vm), 0) / 1e7
bpulldown {node} 0 i = ({oc} || {sc}) * {pull_down}
bpullup vdd {node} i = {pulled_up} * (v(vdd) - {pin}) / {r_vmd}
bsupply vdd 0 i = !{down} * ({pd} ? {i_pdn} : {i_ope}) * min(v(vdd), 1)
bheat 0 tj i = (v(air) - v(tj) + {theta_ja} * v(sw) * i(vswitch)) / {tau_thermal}
bcharge charge 0 v = {charge}
bdischarge discharge 0 v = {discharge}"""

_INSIDE = {
    "channels": "v(sw) - !{charge} * {v_diode}",
    "driven": "max(1 - max(2.9 - v(vdd), 0) / 1.4 * (1 - 1 / {r_on_rise}), 0)",
    "short": "i(vswitch) >= {i_short_low}"
    " + ({i_short} - {i_short_low}) * min(max((v(vdd) - 1.5) / 2.1, 0), 1)"
    " || ({r_on_rise} > 1 && {discharge} && {channels} >= {i_short} * {r_on})",
}
_INSIDE_SWITCH = """\
bforward sw 0 i = {discharge} * max({channels}, 0) * {driven} / {r_on}
bbackward 0 sw i = {charge} * min(max(-v(sw) - !{discharge} * {v_diode}, 0) / {r_on},
+ v(vdd) < {v_low} ? max(v(vdd,sw) - {v_0cha}, 0) * 1e3 : 1e9)"""

_EXTERNAL = {
    "short": "{pin} >= {v_short}",
    "warmth": "(v(tj) + 273.15) / 298.15",
    "conductance": "{count} / (2 * ({least} + {excess} / max(v(vdd) - {threshold}, 1e-6))"
    " * (1 + ({r_on_hot} - 1) * (v(tj) - 25) / 100))",
    # Rule A15 as volts from amps, whose logarithm converges where an exponential does not.
    "saturation": "{count} * exp((({gap} - {v_diode} + {series}) * {warmth} - {gap})"
    " / ({slope} * {warmth}))",
    "amps": "i(vdiode)",
    "junction": "{slope} * {warmth} * ln(1 + abs({amps}) / {saturation})",
    "drop": "{junction} + abs({amps}) * {series} / {count}",
    "clamp": "v(vdd) < {v_low} ? {v_0cha} - v(vdd) : 0",
    "path": "{amps} >= 0 ? {discharge} && !{charge} : {charge} && !{discharge}",
}
_EXTERNAL_SWITCH = """\
r2 vm pin {r2}
bchannels sw 0 i = {charge} * {discharge} * v(sw) * {conductance}
vdiode sw diode 0
bdiode diode 0 v = {path} ? {amps} * {r_on} / 2
+ + sgn({amps}) * max({drop}, ({amps} < 0) * {clamp} * min(-{amps} * 1e7, 1)) : {amps} * 1e12"""
#: Stand-ins for the parameters of an option that is off.
_UNUSED = dict.fromkeys(("v_choc", "v_hold", "v_0inh", "temp_trip", "temp_release", "t_choc"), 1)


def _numbers(scenario):
    values, switch = scenario.values, scenario.spec.switch
    numbers = {**_UNUSED, "i_short_low": values["i_short"], **values, **options_of(values)}
    if scenario.part.external:
        if switch.resistance or switch.diode is not None:
            raise ValueError("the netlist needs a named FET with its own diode")
        channel, diode = switch.kind.channel, switch.kind.diode
        scale = values["r_on"] * switch.parallel / (2 * channel.resistance(3.6))
        numbers |= {"least": scale * channel.least, "excess": scale * channel.excess}
        numbers |= {"threshold": channel.threshold, "count": switch.parallel}
        numbers |= {"gap": diode.gap, "slope": diode.slope, "series": diode.resistance}
        numbers |= {"theta_ja": values["theta_fet"] / switch.parallel, "tau_thermal": 2}
    return {name: f"({float(value)})" for name, value in numbers.items()}


def chip(scenario, high):
    """The lines between the nodes vdd, vm, p, air and tj. The latches in `high` start set."""
    values, external = scenario.values, scenario.part.external
    node = "pin" if external else "vm"
    words = _numbers(scenario) | {name: f"(v({name}) > 0.5)" for name in _LATCHES}
    words |= {"node": node, "pin": f"v({node})", "r2": scenario.spec.protector.r2 or 1e-3}
    own = {
        "pull_down": "{i_vms} * min({pin} / 0.1, 1)" if "i_vms" in values else "{pin} / {r_vms}",
        "unloaded": "v(vdd) - {pin} >= {v_rlv_vdd}" if "v_rlv_vdd" in values else "{pin} < {v_rlv}",
    }
    for name, text in (_CONDITIONS | (_EXTERNAL if external else _INSIDE) | own).items():
        words[name] = f"({text.format_map(words)})"

    yield _PINS.format_map(words)
    yield (_EXTERNAL_SWITCH if external else _INSIDE_SWITCH).format_map(words)
    for name, condition in (_TIMERS | _OFF_TIMERS).items():
        rate = f"({condition}) ? 1 / {{{name}}} : -v({name}) / {LAG}" if name in words else "0"
        yield f"b{name} 0 {name} i = 1e-3 * ({rate.format_map(words)})"
        yield f"c{name} {name} 0 1e-3 ic=0"
    # A latch holds as charge, not by feedback, which a long implicit step could flip unprompted.
    # Its output lags, so that it has filled before its own effect takes the cause away.
    for name, (sets, clears) in _LATCHES.items():
        held, level = f"{name}held", int(high.get(name, False))
        drive = f"({sets}) ? 1 - v({held}) : ({clears}) ? -v({held}) : 0".format_map(words)
        yield f"b{name} 0 {held} i = {drive}"
        yield f"c{held} {held} 0 {LAG} ic={level}"
        yield f"g{name} 0 {name} {held} {name} 1"
        yield f"c{name} {name} 0 {3 * LAG} ic={level}"
