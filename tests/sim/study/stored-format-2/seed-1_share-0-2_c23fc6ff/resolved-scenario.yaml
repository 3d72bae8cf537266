name: stored
start: '2024-07-15'
days: 1
seed: 1
market:
  rules: {name: regd}
  energy_price: {model: seasonal, mean_usd_per_mwh: 27.6, spikiness: 1.0}
  regulation_price: {model: seasonal, capability_usd_per_mw: 13.9, mileage_usd_per_mw: 1.6, spikiness: 1.0}
  rega_mileage: 6.0
  qualification: {enforce: true, retest_days: 7}
weather: {model: seasonal, offset_c: 0.0, variability: 1.0}
aggregators:
- name: fleet
  strategy: {name: fixed, setback: false, share: 0.2}
  buildings:
  - name: campus
    heat_capacity_mwh_per_c: 1.75
    conductance_mw_per_c: 0.2
    cop: 5.0
    power_min_mw: 0.0
    power_max_mw: 2.0
    comfort_c: [22.0, 28.0]
    initial_c: 25.0
    heat_load_mw: 3.0
    count: 1
    spread: 0.0
    mode: cooling
    cop_slope_per_c: 0.0
    comfort_schedule: []
    min_load_share: 0.0
    regulation_max_share: 0.5
    delay_s: 0
    lag_s: 0.0
    meter_noise_mw: 0.0
    comfort_guard: false
    other_load_mw: 0.0
    actual: {heat_capacity_factor: 1.0, conductance_factor: 1.0, cop_factor: 1.0, heat_load_noise: 0.0}
    commission_days: 14
    trace: false
  price_forecast: history
  forecast_error: {outdoor_c: 0.0, heat_load_share: 0.0}
  offer_price: {capability_usd_per_mw: 0.0, mileage_usd_per_mw: 0.0}
traces: false
yardstick_buildings: 0
