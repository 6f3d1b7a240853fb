// A small XB3306D for a 200 kHz clock, written directly in Verilog. It has its own names for the
// clock, reset and gates, and no state, power_down or idle port.
// With BUG = 1, an overcurrent trip restarts the overdischarge delay, against rule D4.
module tiny_protector #(
    parameter BUG = 0
) (
    input clock, reset_n,
    input vdd_above_cu, vdd_below_cl, vdd_below_dl, vdd_above_dr, vdd_low,
    input vm_above_iov, vm_below_rlv, vm_below_cha, vm_above_pd, current_above_short,
    input pack_awake, pack_above_0cha, temp_above_trip, temp_below_release,
    output co, do_gate, pull_up, pull_down
);
  localparam T_CU = 26000, T_CHOC = 26000, T_DL = 8000, T_IOV = 2000, T_SHORT = 15, T_RELEASE = 200;
  localparam ON = 0, TRIPPED = 1, EMPTY = 2, ASLEEP = 3, REVIVING = 4, LOCKED = 5;

  reg [2:0] mode;
  reg running, hot, full, abnormal;
  reg [14:0] n_cu, n_choc, n_dl, n_iov, n_short, n_release;

  assign co = running && !hot && !full && !abnormal;
  assign do_gate = running && !hot && mode == ON;
  assign pull_up = mode == EMPTY || mode == ASLEEP || mode == LOCKED;
  assign pull_down = mode == TRIPPED;

  wire revive = vdd_low && vm_below_cha && pack_above_0cha;
  wire recovered = vdd_above_dr && !vdd_below_dl;
  wire see_choc = vm_below_cha && co && do_gate && !vdd_low;
  wire see_dl = vdd_below_dl && (mode == ON || mode == TRIPPED || mode == LOCKED);
  wire see_iov = vm_above_iov && do_gate && !vdd_above_cu;
  wire see_short = (vm_above_iov || current_above_short) && do_gate;
  wire see_release = vm_below_rlv && mode == TRIPPED;
  wire trip = see_iov && n_iov == T_IOV - 1
      || see_short && n_short == T_SHORT - 1 && current_above_short;

  function [14:0] count(input seen, input [14:0] n, input [14:0] delay);
    count = !seen ? 0 : n == delay - 1 ? n : n + 1;
  endfunction

  always @(posedge clock)
    if (!reset_n) begin
      mode <= LOCKED;
      {running, hot, full, abnormal} <= 0;
      {n_cu, n_choc, n_dl, n_iov, n_short, n_release} <= 0;
    end else begin
      running <= 1;
      hot <= temp_above_trip || hot && !temp_below_release;
      n_cu <= count(vdd_above_cu, n_cu, T_CU);
      n_choc <= count(see_choc, n_choc, T_CHOC);
      n_dl <= count(see_dl && !(BUG && trip), n_dl, T_DL);
      n_iov <= count(see_iov, n_iov, T_IOV);
      n_short <= count(see_short, n_short, T_SHORT);
      n_release <= count(see_release, n_release, T_RELEASE);

      if (vdd_above_cu && n_cu == T_CU - 1) full <= 1;
      else if (vdd_below_cl || vm_above_iov && !vdd_above_cu) full <= 0;
      if (see_choc && n_choc == T_CHOC - 1) abnormal <= 1;
      else if (full || !vm_below_cha || revive) abnormal <= 0;

      if (revive) mode <= REVIVING;
      else if (see_dl && n_dl == T_DL - 1) mode <= EMPTY;
      else
        case (mode)
          ON: if (trip) mode <= TRIPPED;
          TRIPPED: if (see_release && n_release == T_RELEASE - 1) mode <= ON;
          EMPTY:
          if (recovered || vm_below_cha && !vdd_below_dl) mode <= ON;
          else if (vm_above_pd && !pack_awake) mode <= ASLEEP;
          ASLEEP:
          if (recovered) mode <= ON;
          else if (pack_awake) mode <= EMPTY;
          REVIVING:
          if (recovered) mode <= ON;
          else if (!vm_below_cha) mode <= EMPTY;
          default: mode <= !vm_above_iov && !vdd_below_dl ? ON : LOCKED;
        endcase
    end
endmodule
