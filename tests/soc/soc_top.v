// The export with every option, and the two strobes that a system would give it.
`timescale 1ns / 1ps
module soc_top (
  input clk, rst,
  input [35:0] samples,
  input wb_cyc, wb_stb, wb_we,
  input [4:0] wb_adr,
  input [3:0] wb_sel,
  input [31:0] wb_datwr,
  output [31:0] wb_datrd,
  output wb_ack, irq,
  output [8:0] outputs  // as the simulator packs them
);
  reg [1:0] phase = 0;
  always @(posedge clk) phase <= phase + 1;

  xb_protector protector (
    .clk, .rst, .tick(phase[0]), .sample_valid(phase == 0),
    .sample_vdd(samples[11:0]), .sample_vm(samples[23:12]), .sample_temp(samples[35:24]),
    .charge_en(outputs[0]), .discharge_en(outputs[1]), .pull_up(outputs[2]),
    .pull_down(outputs[3]), .power_down(outputs[4]), .state(outputs[8:5]), .samples_lost(),
    .wb_cyc, .wb_stb, .wb_we, .wb_adr, .wb_sel, .wb_dat_w(wb_datwr), .wb_dat_r(wb_datrd), .wb_ack,
    .irq
  );
endmodule
