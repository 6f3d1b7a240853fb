// The rules, as properties. A `//:` comment gives the rules and the claim of the assertion under
// it; `xbtwin prove` and the docs take their text from there.

localparam [1:0] C_ON = 0, C_OVERCHARGE = 1, C_OVERCURRENT = 2, C_NO_STATE = 3;
localparam [2:0] ON = 0, OVERCURRENT = 1, SHORT_CIRCUIT = 2, ZERO_VOLT = 3, OVERDISCHARGE = 4,
  WOKEN = 5, POWER_DOWN = 6, LOCKED = 7;

wire tripped = discharge == OVERCURRENT || discharge == SHORT_CIRCUIT;
wire overdischarged = discharge == OVERDISCHARGE || discharge == WOKEN;
wire charger = vm_below_cha;
wire both_on = charge_en && discharge_en;
wire pulled_up = overdischarged || discharge == POWER_DOWN || discharge == LOCKED;

// What the options change.
wire overheats = thermal_trip && temp_above_trip;
wire too_much = separate_choc ? vm_below_choc : charger;
wire charging_flat = !zero_volt_barred && (vdd_low || separate_choc && vdd_below_dl);
wire held = charger_holds && vm_below_hold;
wire armed = discharge_en && !(short_masked && charge == C_OVERCHARGE);
function no_state(input [1:0] code);
  no_state = code == C_NO_STATE || code == C_OVERCURRENT && !charge_overcurrent;
endfunction
wire c5 = zero_volt_barred && vdd_below_0inh && pulled_up;

`define STOPWATCH(name, index, condition_) \
  wire name``_due; \
  wire signed [`BITS-1:0] name``_age, name``_worst; \
  stopwatch name``_watch (.clk(clk), .watching(watching), .condition(!rst && condition_), \
    .cycles(t_``name), .steps(name``_steps), .due(name``_due), .age(name``_age), \
    .worst(name``_worst), .restarted(restarted[index]), .agrees(agrees[index]));
wire [8:0] restarted, agrees;
`STOPWATCH(cu, 0, vdd_above_cu)
`STOPWATCH(choc, 1, (charge_overcurrent && too_much && both_on && !charging_flat))
`STOPWATCH(dl, 2, vdd_below_dl)
`STOPWATCH(iov, 3, (armed && vm_above_iov && !vdd_above_cu))
`STOPWATCH(short, 4, (armed && (vm_above_iov || current_above_short)))
`STOPWATCH(release, 5, (tripped && vm_below_rlv))
`STOPWATCH(off, 6, (least_off_time && discharge != ON))
`STOPWATCH(off_cu, 7, (least_off_time && charge == C_OVERCHARGE))
`STOPWATCH(off_choc, 8, (least_off_time && charge_overcurrent && charge == C_OVERCURRENT))
wire rested = !least_off_time || off_due;

// Each is high when that rule acts on the coming edge: it applies, and no other has priority.
wire d9 = !zero_volt_barred && vdd_low && charger && pack_above_0cha;
wire c1 = cu_due;
wire c2 = !c1 && charge == C_OVERCHARGE && (!least_off_time || off_cu_due) &&
  (vdd_below_cl && !held || vm_above_iov && !vdd_above_cu);
wire c3 = !c1 && choc_due;
wire gone = !(charger_holds ? vm_below_hold : too_much) && (!least_off_time || off_choc_due);
wire c4 = !c1 && charge == C_OVERCURRENT && (gone || d9);
wire d4 = !d9 && dl_due && (discharge == ON || tripped || discharge == LOCKED);
wire d2 = !d9 && !d4 && short_due && current_above_short;
wire d1 = !d9 && !d4 && !d2 && iov_due;
wire d3 = !d9 && !d4 && release_due && rested;
wire may_release = !d9 && !vdd_below_dl && (rested || discharge == LOCKED);
wire awake = discharge == WOKEN || !sleep_needs_vm && overdischarged && pack_awake;
wire d7 = may_release && (overdischarged && charger || awake && vdd_above_dr);
wire d8 = may_release && self_recovery && (overdischarged || discharge == POWER_DOWN) && vdd_above_dr;
wire d10 = may_release && discharge == ZERO_VOLT && vdd_above_dr;
wire d11 = may_release && discharge == LOCKED && !vm_above_iov;
wire d10_back = !d9 && !d10 && discharge == ZERO_VOLT && !charger;
wire d6 = !d9 && !d8 && discharge == POWER_DOWN && pack_awake;
wire d5 = !d9 && !d7 && !d8 && overdischarged && (vm_above_pd || !sleep_needs_vm) && !pack_awake;

// `started`: the core has had an edge, from any contents. `clocked`: an edge with known inputs.
// `exact`: each delay has restarted since, as reset makes them do. `ruled`: it was exact before
// the last edge, which was no reset.
reg started = 0, clocked = 0, ruled = 0;
wire exact = &restarted;
reg [1:0] was_charge;
reg [2:0] was;
reg was_barred;
always @(posedge clk) begin
  {started, clocked, ruled} <= {1'b1, watching, exact && !rst};
  {was_charge, was, was_barred} <= {charge, discharge, c5 && !rst};
end
wire was_tripped = was == OVERCURRENT || was == SHORT_CIRCUIT;
wire was_flat = was == OVERDISCHARGE || was == WOKEN;

// A healthy cell, cool, with no load or charger.
wire calm = !rst && exact && {vdd_above_cu, vdd_below_cl, vdd_below_dl, vdd_above_dr} == 4'b0101 &&
  {vm_above_iov, vm_below_rlv, charger, current_above_short, pack_awake} == 5'b01001 &&
  {temp_above_trip, temp_below_release} == 2'b01 &&
  {vm_below_choc, vm_below_hold, vdd_below_0inh} == 0;
// `waited`: it is calm, and the delay that each side is in has run. Calm keeps the condition of
// each such delay high, so that comes by the longest of them. A wake-up takes one more edge.
wire waited = calm && (!tripped || release_age >= t_release - 1) && (!least_off_time ||
  (discharge == ON || off_age >= t_off - 1) &&
  (charge != C_OVERCHARGE || off_cu_age >= t_off_cu - 1) &&
  (charge != C_OVERCURRENT || off_choc_age >= t_off_choc - 1));
reg [1:0] settled = 0;
always @(posedge clk) settled <= {settled[0] && calm, waited};

always @(posedge clk) begin
  if (ruled) begin
    //: C1: Overcharge trips after exactly t_cu.
    overcharge_trip: assert ((was_charge != C_OVERCHARGE && charge == C_OVERCHARGE) ==
                             $past(c1 && charge != C_OVERCHARGE));
    //: C2: Overcharge ends exactly on its release.
    overcharge_release: assert (was_charge != C_OVERCHARGE ||
                                charge == ($past(c2) ? C_ON : C_OVERCHARGE));
    //: C3: Charge overcurrent trips after exactly t_choc, unless C1 does.
    abnormal_charge_trip: assert ((was_charge != C_OVERCURRENT && charge == C_OVERCURRENT) ==
                                  $past(c3));
    //: C4: Charge overcurrent ends exactly on its release.
    abnormal_charge_release: assert ((was_charge == C_OVERCURRENT && charge == C_ON) == $past(c4));

    //: D1: Overcurrent trips after exactly t_iov, unless another rule has priority.
    overcurrent_trip: assert ((was != OVERCURRENT && discharge == OVERCURRENT) == $past(d1));
    //: D2: A short trips once exactly t_short has run, unless another rule has priority.
    short_trip: assert ((was != SHORT_CIRCUIT && discharge == SHORT_CIRCUIT) == $past(d2));
    //: D3: Both release after exactly t_release, unless another rule has priority.
    overcurrent_release: assert ((was_tripped && discharge == ON) == $past(d3));
    //: D4: Overdischarge trips after exactly t_dl, through an overcurrent trip too.
    overdischarge_trip: assert ((was != OVERDISCHARGE && was != ZERO_VOLT &&
                                 discharge == OVERDISCHARGE) == $past(d4));
    //: D5: Power-down starts exactly on its rule.
    power_down_entry: assert ((was != POWER_DOWN && discharge == POWER_DOWN) == $past(d5));
    //: D6: A wake-up happens exactly on its rule.
    wake: assert ((was != WOKEN && discharge == WOKEN) == $past(d6));
    //: D7, D8: Overdischarge and power-down end exactly on their releases.
    overdischarge_release: assert (((was_flat || was == POWER_DOWN) && discharge == ON) ==
                                   $past(d7 || d8));
    //: D9: 0 V charging starts exactly on its rule, from any state.
    zero_volt_entry: assert ($past(d9) ? discharge == ZERO_VOLT
                                       : was == ZERO_VOLT || discharge != ZERO_VOLT);
    //: D9, C4: 0 V charging has priority over charge overcurrent. Only heat or C1 stops it.
    zero_volt_charges: assert (!$past(d9) || charge_en || hot || charge == C_OVERCHARGE);
    //: D10: 0 V charging ends exactly at v_dr, or when the charger leaves.
    zero_volt_exit: assert (was != ZERO_VOLT || discharge ==
                            ($past(d10) ? ON : $past(d10_back) ? OVERDISCHARGE : ZERO_VOLT));
    //: D11: Locked ends exactly on its release, and only reset leads back.
    unlock: assert ((was == LOCKED && discharge == ON) == $past(d11) &&
                    (was == LOCKED || discharge != LOCKED));
    //: D12: Only an overcurrent releases under v_dl.
    no_release_when_flat: assert (!$past(vdd_below_dl) || was == ON || was_tripped ||
                                  discharge != ON);
    //: T4: After a trip, a FET stays off for its minimum off-time. Only D9 ends one sooner.
    least_off: assert (!least_off_time ||
      (was == ON || was == LOCKED || discharge != ON || $past(off_age) + 1 >= t_off) &&
      (was_charge != C_OVERCHARGE || charge != C_ON || $past(off_cu_age) + 1 >= t_off_cu) &&
      (was_charge != C_OVERCURRENT || charge != C_ON || $past(d9) ||
       $past(off_choc_age) + 1 >= t_off_choc));
`ifndef EXPORTED
    //: : The charge side names the rule that last moved it.
    charge_rule_named: assert (charge_rule == $past(
      c1 ? 2 : c2 ? (vdd_below_cl && !held ? 3 : 4) : c3 ? 5 : c4 ? (gone ? 6 : 7) : charge_rule));
    //: : The discharge side names the rule that last moved it.
    discharge_rule_named: assert (discharge_rule == $past(
      d1 ? 2 : d2 ? 3 : d3 ? 4 : d4 ? 5 : d5 ? 6 : d6 ? 7 : d7 ? (charger ? 8 : 9) : d8 ? 10 :
      d9 ? 11 : d10 ? 12 : d10_back ? 13 : d11 ? 14 : discharge_rule));
`endif
  end

  // Everything below holds from any register contents.
  if (clocked) begin
    //: T1: The thermal latch sets at temp_trip and clears at temp_release.
    thermal_latch: assert (hot == $past(!rst && thermal_trip &&
                                        (temp_above_trip || hot && !temp_below_release)));
    //: T1: Over-temperature turns both FETs off at once.
    heat_opens_fets: assert (!(hot || $past(overheats)) || !charge_en && !discharge_en);
    //: T2: No current delay runs while its FET is off.
    open_switch_starts_no_delay: assert (
      ($past(discharge_en) || iov_steps == 0 && short_steps == 0) &&
      ($past(both_on) || choc_steps == 0));
    //: T3, D11: Reset leads to locked, and restarts every delay.
    reset_locks: assert (running == !$past(rst) &&
                         (running || exact && charge == C_ON && discharge == LOCKED));
    //: D9: 0 V charging never enables discharge.
    zero_volt_never_discharges: assert (!(discharge == ZERO_VOLT || $past(d9)) || !discharge_en);
    //: C5: Apart from a trip, heat and reset, only charge inhibit turns the charge FET off.
    zero_volt_bar: assert (charge_en == (running && !hot && charge == C_ON && !was_barred));
    //: D2, T3: From any contents, a held short turns the FET off within the bound.
    short_bound: assert (!$past(short_age >= short_worst && armed && current_above_short) ||
                         !discharge_en);
`ifndef EXPORTED
    //: : idle is high exactly when the next edge changes no register.
    idle_sound: assert ($past(rst) || $past(idle) ==
      $stable({running, hot, charge, discharge, charge_en, discharge_en, counts, cause}));
    //: : cause shows the two rules, and names reset after a reset.
    cause_shown: assert (cause == {was_barred, discharge_rule, charge_rule} &&
                         (running || discharge_rule == 1 && charge_rule == 1));
`endif
  end

  if (started) begin
    //: T3: Both FETs turn off on the first edge of reset.
    reset_opens_fets: assert (!$past(reset_pin) || !charge_en && !discharge_en);
    //: T3: One edge reaches a legal state. A code that is no state leads to locked.
    legal_state: assert (!no_state(charge) && (!no_state(was_charge) || discharge == LOCKED));
    //: T1, T3: A FET is on exactly when its side is, apart from heat, reset and charge inhibit.
    fets_follow_state: assert ((charge_en == (running && !hot && charge == C_ON) ||
                                zero_volt_barred && !charge_en) &&
                               discharge_en == (running && !hot && discharge == ON));
  end

  //: C1, T3: From any contents, a held overcharge turns the FET off within the bound.
  overcharge_bound: assert (cu_age < cu_worst || !charge_en);
  //: C3, T3: From any contents, a held charge overcurrent turns the FET off within the bound.
  abnormal_charge_bound: assert (choc_age <= choc_worst || !charge_en);
  //: D1, T3: From any contents, a held overcurrent turns the FET off within the bound.
  overcurrent_bound: assert (iov_age <= iov_worst || !discharge_en);
  //: D4, T3: From any contents, a held overdischarge turns the FET off within the bound.
  overdischarge_bound: assert (dl_age < dl_worst || !discharge_en);
  //: A2: Pull-up and pull-down are never on together.
  pulls_exclusive: assert (!(pull_up && pull_down));
  //: A2, D5: The pull resistors and power_down follow the discharge side.
  pulls_follow_state: assert (
    {pull_up, pull_down, power_down} == {pulled_up, tripped, discharge == POWER_DOWN});
  //: T1, T3: The state reported is the first of reset, heat, discharge side, charge side.
  reported_state: assert (state == (
    !running ? 11 : hot ? 10 : overdischarged ? 4 : discharge != ON ? discharge :
    charge == C_OVERCHARGE ? 8 : charge == C_OVERCURRENT && charge_overcurrent ? 9 : 0));
  //: C2, C4, D3, D7, D8, D10, D11: No dead end: calm leads to normal, or to waiting for a charger.
  no_dead_end: assert (!settled[1] || both_on ||
                       !self_recovery && discharge == OVERDISCHARGE);

  // These two make the rest inductive.
  //: : Lemma: each timer agrees with an independent count of its condition.
  timers_agree: assert (&agrees);
  //: : Lemma: the proof's own flags and counts agree.
  bookkeeping: assert ((!exact || clocked) && (!ruled || exact) && (!clocked || watching) &&
                       (clocked || !(cu_age || choc_age || dl_age || iov_age || short_age)) &&
                       (!clocked || started) && (settled == 0 || exact));
end
