# A January week. A heat pump warms the building, and loses efficiency as it gets colder outside. Every built-in
# strategy runs the same building, on the same emulated signal, prices and weather.
name: winter
start: 2024-01-15
days: 7
seed: 1

aggregators:
  - name: thermostat
    strategy: thermostat
    buildings: &campus
      - name: campus
        mode: heating
        heat_capacity_mwh_per_c: 1.75
        conductance_mw_per_c: 0.2
        cop: 3.5                # at 8.3 degC outdoors
        cop_slope_per_c: 0.06   # lost for each degree colder
        power_max_mw: 2.4
        comfort_c: [19, 24]
        initial_c: 21
        heat_load_mw: [1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 1, 1, 1, 1, 1]

  - {name: fixed, strategy: {name: fixed, share: 0.15}, buildings: *campus}

  # These six bid one hour at a time, and differ only in the margin that they keep from the comfort limits.
  - {name: p2, strategy: {name: p2, risk: 0.05}, buildings: *campus}
  - {name: mixture, strategy: {name: mixture, risk: 0.05}, buildings: *campus}
  - {name: gaussian, strategy: {name: gaussian, risk: 0.05}, buildings: *campus}
  - {name: moment, strategy: {name: moment, risk: 0.05}, buildings: *campus}
  - {name: wasserstein, strategy: {name: wasserstein, risk: 0.05}, buildings: *campus}
  - {name: robust, strategy: robust, buildings: *campus}

  - {name: lookahead, strategy: {name: lookahead, risk: 0.05}, buildings: *campus}

  # Knows the future. It is a bound, not a strategy that one could run.
  - {name: oracle, strategy: oracle, buildings: *campus}
