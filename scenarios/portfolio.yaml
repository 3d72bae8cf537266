# A mixed portfolio of 19 buildings with plants from 50 kW to 2 MW. They are slow, metered with noise, and differ from
# the bidder's model of them. The figures are plausible for their kinds of building; none was measured.
name: portfolio
start: 2024-07-15
days: 7
seed: 1

market:
  regulation_price: {model: seasonal, capability_usd_per_mw: 30, mileage_usd_per_mw: 0.7}   # August 2024's means

aggregators:
  - name: thermostat
    strategy: thermostat
    buildings: &portfolio
      # Rooftop units with variable-speed compressors.
      - name: shop
        count: 10
        spread: 0.15
        heat_capacity_mwh_per_c: 0.06
        conductance_mw_per_c: 0.004
        cop: 3.2
        cop_slope_per_c: 0.07
        power_max_mw: 0.06
        comfort_c: [21, 25]
        initial_c: 23
        heat_load_mw: [0.03, 0.03, 0.03, 0.03, 0.03, 0.03, 0.03, 0.04, 0.05, 0.07, 0.07, 0.07,
                       0.07, 0.07, 0.07, 0.07, 0.07, 0.07, 0.07, 0.06, 0.05, 0.03, 0.03, 0.03]
        delay_s: 4
        lag_s: 20
        meter_noise_mw: 0.001
        comfort_guard: true
        actual: {heat_load_noise: 0.1}

      # Air-cooled chillers. The limits are narrow in office hours, and wide otherwise.
      - name: office
        count: 6
        spread: 0.2
        heat_capacity_mwh_per_c: 0.4
        conductance_mw_per_c: 0.02
        cop: 3.5
        cop_slope_per_c: 0.08
        power_max_mw: 0.35
        comfort_c: [20, 27]
        comfort_schedule:
          - {days: [mon, tue, wed, thu, fri], hours: [7, 19], comfort_c: [21, 25]}
        initial_c: 24
        heat_load_mw: [0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.25, 0.4, 0.5, 0.55, 0.55, 0.55,
                       0.55, 0.55, 0.55, 0.55, 0.55, 0.5, 0.35, 0.25, 0.2, 0.2, 0.2, 0.2]
        delay_s: 10
        lag_s: 40
        ramp_mw_per_min: 0.1
        meter_noise_mw: 0.003
        comfort_guard: true
        actual: {heat_capacity_factor: 0.85, heat_load_noise: 0.1}

      # Water-cooled chillers that never stop. Part of the heat is stored in the structure, behind the air.
      - name: hospital
        count: 2
        spread: 0.1
        heat_capacity_mwh_per_c: 1.5
        conductance_mw_per_c: 0.08
        cop: 5
        cop_slope_per_c: 0.05
        power_min_mw: 0.15
        power_max_mw: 1
        comfort_c: [21, 24]
        initial_c: 22.5
        heat_load_mw: 2.4
        delay_s: 20
        lag_s: 45
        ramp_mw_per_min: 0.25
        meter_noise_mw: 0.005
        comfort_guard: true
        actual:
          heat_capacity_factor: 0.6
          second_mass: {heat_capacity_mwh_per_c: 2, conductance_mw_per_c: 0.8}

      - name: campus
        heat_capacity_mwh_per_c: 3
        conductance_mw_per_c: 0.2
        cop: 5.5
        cop_slope_per_c: 0.05
        power_min_mw: 0.2
        power_max_mw: 2
        comfort_c: [21, 26]
        initial_c: 23.5
        heat_load_mw: [3, 3, 3, 3, 3, 3, 3, 4, 5, 5, 5, 5, 5, 5, 5, 5, 5, 5, 4, 4, 3, 3, 3, 3]
        delay_s: 20
        lag_s: 60
        ramp_mw_per_min: 0.4
        meter_noise_mw: 0.01
        comfort_guard: true
        actual: {cop_factor: 0.95, heat_load_noise: 0.05}
        trace: true   # keep its 2-second power and temperature

  - name: fixed
    strategy: {name: fixed, share: 0.2}
    buildings: *portfolio

  - name: paper
    strategy: {name: p2, risk: 0.05}
    forecast_error: &errors {outdoor_c: 1, heat_load_share: 0.05}
    buildings: *portfolio

  - name: lookahead
    strategy: {name: lookahead, risk: 0.05}
    forecast_error: *errors
    buildings: *portfolio
