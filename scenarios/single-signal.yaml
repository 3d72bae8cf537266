# PJM's rules since October 2025: one signal for all, half-hour assignments that are fixed 35 minutes ahead, and a
# score for precision alone. The emulated signal is uncalibrated, since no recording of it was at hand. With PJM's
# workbook, replay it (`signal: {file: ...}`) or fit the emulator to it (`regsim fit signal`).
name: single-signal
start: 2026-07-13
days: 7
seed: 1

market:
  rules: single-signal
  signal: {model: single-signal}
  energy_price: {model: seasonal, mean_usd_per_mwh: 40}
  regulation_price: {model: single-signal}   # about $130 per MW and hour, on thin evidence: see docs/emulators.md

aggregators:
  - name: thermostat
    strategy: thermostat
    buildings: &campus
      - name: campus
        heat_capacity_mwh_per_c: 1.75
        conductance_mw_per_c: 0.2
        cop: 5
        power_max_mw: 2
        comfort_c: [22, 28]
        initial_c: 25
        heat_load_mw: [2, 2, 2, 2, 2, 2, 2, 2, 3.5, 3.5, 3.5, 3.5, 3.5, 3.5, 3.5, 3.5, 3.5, 3.5, 3.5, 2, 2, 2, 2, 2]
        lag_s: 20   # the plant takes a moment to follow, which costs score

  - {name: fixed, strategy: {name: fixed, share: 0.2}, buildings: *campus}
  - {name: paper, strategy: {name: p2, risk: 0.05}, buildings: *campus}
  - {name: lookahead, strategy: {name: lookahead, risk: 0.05}, buildings: *campus}
