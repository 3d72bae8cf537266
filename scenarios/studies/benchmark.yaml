# Common ground for comparing strategies. All data is emulated from fixed seeds, so everyone meets the same weeks.
# To see your own beside the built-in ones:  regsim study benchmark --strategy mine.py:Mine
name: benchmark
scenario: summer
seeds: [1, 2, 3, 4]

set:
  traces: false
  yardstick_buildings: 0   # strategies are compared with each other here, and not with a perfect plan
  twin_buildings: 1        # so that a strategy of your own is run without regulation too
  aggregators:
    # The first is the reference. A strategy that you add runs its buildings.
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
    - {name: fixed, strategy: {name: fixed, share: 0.2}, buildings: *campus}
    - {name: paper, strategy: {name: p2, risk: 0.05, solver: direct}, buildings: *campus}
    - {name: lookahead, strategy: {name: lookahead, risk: 0.05}, buildings: *campus}

cases:
  # The paper's building in July, under the rules of RegD. The bidder's model of it is exact.
  - name: summer

  # A heat pump in January, which loses efficiency as it gets colder.
  - name: winter
    set:
      start: 2024-01-15
      aggregators.*.buildings.campus.mode: heating
      aggregators.*.buildings.campus.cop: 3.5
      aggregators.*.buildings.campus.cop_slope_per_c: 0.06
      aggregators.*.buildings.campus.power_max_mw: 2.4
      aggregators.*.buildings.campus.comfort_c: [19, 24]
      aggregators.*.buildings.campus.initial_c: 21
      aggregators.*.buildings.campus.heat_load_mw: 1.5

  # April, when the plant has little to do, and changes between heating and cooling.
  - name: spring
    set:
      start: 2024-04-15
      aggregators.*.buildings.campus.mode: both

  # PJM's rules and price levels since October 2025, with a plant that takes a moment to follow.
  - name: single-signal
    set:
      start: 2026-07-13
      market.rules: single-signal
      market.signal: {model: single-signal}
      market.regulation_price: {model: single-signal}
      aggregators.*.buildings.campus.lag_s: 20

  # The true building is lighter and leakier than its bidder believes, its plant is weaker, and its load is uncertain.
  - name: wrong-model
    set:
      aggregators.*.buildings.campus.actual:
        {heat_capacity_factor: 0.7, conductance_factor: 1.2, cop_factor: 0.9, heat_load_noise: 0.1}

  # The month's highest quarter of an hour is billed, so regulating upwards has a price.
  - name: demand-charge
    set:
      aggregators.*.buildings.campus.tariff: {demand_usd_per_kw_month: 15}

  # Twenty of DOE's medium offices. The bidder learns its model of them from a step test.
  - name: energyplus
    needs: energyplus
    set:
      weather: {file: USA_NJ_Newark.Intl.AP.725020_TMY3.epw}
      aggregators.*.buildings:
        - name: offices
          cop: 3.2
          power_max_mw: 2
          comfort_c: [22, 26]
          initial_c: 24
          actual:
            energyplus: {model: RefBldgMediumOfficeNew2004_Chicago.idf, scale: 20}
