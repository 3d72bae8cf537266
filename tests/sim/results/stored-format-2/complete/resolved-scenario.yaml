name: stored
start: '2024-07-15'
days: 2
seed: 0
market:
  rules: {name: regd}
  signal_history: {model: regd, days: 3}
  energy_price: 30.0
  regulation_price: {model: seasonal, capability_usd_per_mw: 13.9, mileage_usd_per_mw: 1.6, spikiness: 1.0}
  rega_mileage: 6.0
  auction:
    supply:
    - {mw: 1000.0, price_usd_per_mw: 40.0, resource: slow}
    follow_prices: false
    mileage_share: 0.025
    shortage_price_usd_per_mw: 3000.0
    benefit_first: 2.9
    benefit_zero_mw: 300.0
  qualification: {enforce: true, retest_days: 7}
weather: 30.0
aggregators:
- name: site
  strategy: {risk: 0.05, windows: 10, name: lookahead, components: 1, horizon_h: 30}
  buildings:
  - name: hall
    heat_capacity_mwh_per_c: 0.6
    conductance_mw_per_c: 0.2
    second_mass: {heat_capacity_mwh_per_c: 4.0, conductance_mw_per_c: 0.8}
    cop: 5.0
    power_min_mw: 0.0
    power_max_mw: 2.0
    comfort_c: [22.0, 28.0]
    initial_c: 25.0
    heat_load_mw: 3.0
    count: 1
    spread: 0.0
    mode: both
    cop_slope_per_c: 0.0
    comfort_schedule: []
    equipment: heat-pump
    min_load_share: 0.25
    regulation_max_share: 0.3
    delay_s: 4
    lag_s: 15.0
    ramp_mw_per_min: 1.2
    meter_noise_mw: 0.0
    comfort_guard: false
    tariff:
      energy_usd_per_kwh: 0.05
      energy_periods: []
      demand_usd_per_kw_month: 6.2
      fixed_usd_per_month: 310.0
    other_load_mw: 0.4
    actual: {heat_capacity_factor: 1.0, conductance_factor: 1.0, cop_factor: 1.0, heat_load_noise: 0.0}
    commission_days: 14
    trace: false
  price_forecast: history
  forecast_error: {outdoor_c: 0.0, heat_load_share: 0.0}
  offer_price: {capability_usd_per_mw: 0.0, mileage_usd_per_mw: 0.0}
traces: false
yardstick_buildings: 20
