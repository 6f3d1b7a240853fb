  // One Wishbone access. The acknowledgement must come in its fourth cycle.
  reg [31:0] data;
  task access(input write, input [4:0] address, input [3:0] lanes, input [31:0] value);
    begin
      {wb_cyc, wb_stb, wb_we, wb_adr, wb_sel, wb_dat_w} = {2'b11, write, address, lanes, value};
      repeat (3) begin
        check("wb_ack", wb_ack, 0); hold(1);
      end
      check("wb_ack", wb_ack, 1); data = wb_dat_r; hold(1);
      {wb_cyc, wb_stb} = 2'b00; hold(1);
    end
  endtask

  task write(input [4:0] address, input [31:0] value);
    access(1, address, 4'b1111, value);
  endtask

  task read(input [4:0] address, input [31:0] wanted);
    begin
      access(0, address, 4'b1111, 0); check("wb_dat_r", data, wanted);
    end
  endtask

  task check_setting(input [4:0] address, input [31:0] reset, input [31:0] low, input [31:0] high);
    begin
      read(address, reset);
      write(address, low - 1); read(address, low);
      write(address, high + 1); read(address, high);
      write(address, 32'h8000_0000); read(address, low);
      write(address, 32'h7fff_ffff); read(address, high);
      write(address, reset); read(address, reset);
    end
  endtask

  task walk_bus; begin
    step = "bus: each setting resets to the part's, and keeps to its limits";
    start; read(AT_STATUS, 32'h30); read(AT_CAUSE, 0); read(AT_EVENTS, 0); read(31, 0);
@if adc
    read(AT_VDD, VDD_AT_REST);
@end
@CHECK_SETTINGS@
    step = "bus: a write changes only the bytes that it selects";
    access(1, AT_T_CU, 4'b1110, T_CU ^ 32'hff); read(AT_T_CU, T_CU);

    step = "bus: the lock keeps a new delay";
    write(AT_T_SHORT, LEAST_T_SHORT); write(AT_CONTROL, 1); write(AT_CONTROL, 0);
    write(AT_T_SHORT, 32'h7fff_ffff); read(AT_T_SHORT, LEAST_T_SHORT); read(AT_CONTROL, 1);
    short_circuit; reach(SHORT_CIRCUIT, LEAST_T_SHORT + SHORT_LATENCY - LATENCY); stay;
    step = "bus: a trip sets the cause and its event, and irq if enabled";
    read(AT_STATUS, 32'h12); read(AT_CAUSE, 2); read(AT_EVENTS, SHORT_EVENT); check("irq", irq, 0);
    write(AT_IRQ_ENABLE, SHORT_EVENT); check("irq", irq, 1);
    step = "bus: they outlast the trip, until software clears them";
    hold(T_OFF); at_rest; reach(NORMAL, T_RELEASE); read(AT_CAUSE, 2); check("irq", irq, 1);
    write(AT_EVENTS, SHORT_EVENT); check("irq", irq, 0); write(AT_CAUSE, 0); read(AT_CAUSE, 0);
    step = "bus: reset ends the lock";
    start; read(AT_CONTROL, 0); read(AT_T_SHORT, T_SHORT);
  end endtask
