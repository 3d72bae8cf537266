# What would each building earn in a year? Three sites bid together under PJM's rules since October 2025, and each pays
# a demand charge on its whole meter. The run ends with a line for each building, and the report has more.
# The buildings and tariffs are made up. The signal is uncalibrated and the regulation prices stand on thin evidence
# (docs/emulators.md), so take the result as an order of magnitude.
name: year
start: 2026-01-01
days: 365
seed: 1
traces: false   # a year of 2-second values is large

market:
  rules: single-signal
  signal: {model: single-signal}
  energy_price: {model: seasonal, mean_usd_per_mwh: 45}
  regulation_price: {model: single-signal}

aggregators:
  - name: thermostat
    strategy: {name: thermostat, setback: true}   # as the sites run today: the office drifts outside its hours
    buildings: &sites
      # Heat pumps that heat in winter and cool in summer. The limits are narrow in office hours.
      - name: office
        equipment: heat-pump
        mode: both
        heat_capacity_mwh_per_c: 1.2
        conductance_mw_per_c: 0.07
        cop: 3.2
        cop_slope_per_c: 0.04
        power_max_mw: 0.8
        comfort_c: [19, 26]
        comfort_schedule:
          - {days: [mon, tue, wed, thu, fri], hours: [7, 19], comfort_c: [20.5, 24.5]}
        initial_c: 22
        heat_load_mw: [0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.4, 0.7, 0.9, 0.9, 0.9, 0.9,
                       0.9, 0.9, 0.9, 0.9, 0.9, 0.8, 0.6, 0.4, 0.3, 0.3, 0.3, 0.3]
        weekend_heat_load_mw: 0.3
        other_load_mw: [0.25, 0.25, 0.25, 0.25, 0.25, 0.25, 0.3, 0.5, 0.6, 0.6, 0.6, 0.6,
                        0.6, 0.6, 0.6, 0.6, 0.6, 0.55, 0.45, 0.3, 0.25, 0.25, 0.25, 0.25]
        tariff:   # demand counts in working hours only
          demand_periods:
            - {usd_per_kw_month: 15, days: [mon, tue, wed, thu, fri], hours: [9, 18]}
          demand_window_min: 30

      # Heat pumps too, in a light building that is open every day.
      - name: store
        equipment: heat-pump
        mode: both
        heat_capacity_mwh_per_c: 0.5
        conductance_mw_per_c: 0.04
        cop: 3
        cop_slope_per_c: 0.04
        power_max_mw: 0.5
        comfort_c: [20, 25]
        initial_c: 22
        heat_load_mw: [0.15, 0.15, 0.15, 0.15, 0.15, 0.15, 0.15, 0.25, 0.35, 0.45, 0.45, 0.45,
                       0.45, 0.45, 0.45, 0.45, 0.45, 0.45, 0.45, 0.4, 0.35, 0.25, 0.15, 0.15]
        other_load_mw: [0.12, 0.12, 0.12, 0.12, 0.12, 0.12, 0.12, 0.2, 0.3, 0.3, 0.3, 0.3,
                        0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.2, 0.12, 0.12]
        tariff: {demand_usd_per_kw_month: 10}

      # Chillers that run all year.
      - name: hospital
        equipment: chiller
        heat_capacity_mwh_per_c: 3
        conductance_mw_per_c: 0.1
        cop: 5
        cop_slope_per_c: 0.03
        power_max_mw: 1.6
        comfort_c: [21, 24]
        initial_c: 22.5
        heat_load_mw: 4
        other_load_mw: 3
        tariff: {demand_usd_per_kw_month: 10}

  - name: lookahead
    strategy: {name: lookahead, risk: 0.05}
    buildings: *sites
