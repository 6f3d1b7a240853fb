-- tiny_protector.v in VHDL, with names in mixed case.
-- With Bug = 1, an overcurrent trip restarts the overdischarge delay, against rule D4.
library ieee;
use ieee.std_logic_1164.all;

entity Tiny_Protector is
  generic (Bug : integer := 0);
  port (
    Clock, Reset_N : in std_logic;
    vdd_above_cu, vdd_below_cl, vdd_below_dl, vdd_above_dr, vdd_low : in std_logic;
    vm_above_iov, vm_below_rlv, vm_below_cha, vm_above_pd, current_above_short : in std_logic;
    pack_awake, pack_above_0cha, temp_above_trip, temp_below_release : in std_logic;
    CO, DO_Gate, pull_up, pull_down : out std_logic);
end entity;

architecture rtl of Tiny_Protector is
  type modes is (conducting, tripped, empty, asleep, reviving, locked);
  signal mode : modes;
  signal running, hot, full, abnormal : std_logic;
begin
  CO <= running and not (hot or full or abnormal);
  DO_Gate <= running and not hot when mode = conducting else '0';
  pull_up <= '1' when mode = empty or mode = asleep or mode = locked else '0';
  pull_down <= '1' when mode = tripped else '0';

  process (Clock)
    variable n_cu, n_choc, n_dl, n_iov, n_short, n_release : natural;
    variable cu, choc, dl, iov, short, released, trip, revive, recovered : boolean;

    procedure count(seen : boolean; n : inout natural; delay : natural; due : out boolean) is
    begin
      due := seen and n = delay - 1;
      n := minimum(n + 1, delay - 1) when seen else 0;
    end procedure;
  begin
    if rising_edge(Clock) and Reset_N = '0' then
      mode <= locked;
      running <= '0'; hot <= '0'; full <= '0'; abnormal <= '0';
      n_cu := 0; n_choc := 0; n_dl := 0; n_iov := 0; n_short := 0; n_release := 0;
    elsif rising_edge(Clock) then
      count(?? vdd_above_cu, n_cu, 26000, cu);
      count(?? (vm_below_cha and CO and DO_Gate and not vdd_low), n_choc, 26000, choc);
      count(vdd_below_dl = '1' and (mode <= tripped or mode = locked), n_dl, 8000, dl);
      count(?? (vm_above_iov and DO_Gate and not vdd_above_cu), n_iov, 2000, iov);
      count(?? ((vm_above_iov or current_above_short) and DO_Gate), n_short, 15, short);
      count(vm_below_rlv = '1' and mode = tripped, n_release, 200, released);
      trip := iov or (short and current_above_short = '1');
      revive := ?? (vdd_low and vm_below_cha and pack_above_0cha);
      recovered := ?? (vdd_above_dr and not vdd_below_dl);
      if Bug = 1 and trip then n_dl := 0; end if;

      running <= '1';
      hot <= temp_above_trip or (hot and not temp_below_release);
      if cu then full <= '1';
      elsif vdd_below_cl or (vm_above_iov and not vdd_above_cu) then full <= '0';
      end if;
      if choc then abnormal <= '1';
      elsif full = '1' or vm_below_cha = '0' or revive then abnormal <= '0';
      end if;

      if revive then mode <= reviving;
      elsif dl then mode <= empty;
      elsif recovered and mode >= empty and mode <= reviving then mode <= conducting;
      else
        case mode is
          when conducting => mode <= tripped when trip;
          when tripped => mode <= conducting when released;
          when empty =>
            mode <= conducting when vm_below_cha and not vdd_below_dl else
                    asleep when vm_above_pd and not pack_awake;
          when asleep => mode <= empty when pack_awake;
          when reviving => mode <= empty when not vm_below_cha;
          when locked => mode <= conducting when not (vm_above_iov or vdd_below_dl);
        end case;
      end if;
    end if;
  end process;
end architecture;
