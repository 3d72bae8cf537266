# Strategies by risk: what each earns for the risk that it accepts, and how often comfort is then violated.
name: risk
scenario: summer            # a bundled name, or a path relative to this file
seeds: [1, 2, 3, 4, 5, 6]   # six different weeks; every strategy and risk meets the same six

set:                        # changes to the scenario in every run
  traces: false
  aggregators:
    # The first is the reference: the others' differences from it are paired by seed.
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
    # One hour at a time. Their risk is that of passing a comfort limit at any one moment.
    - {name: gaussian, strategy: gaussian, buildings: *campus}
    - {name: paper, strategy: p2, buildings: *campus}
    - {name: mixture, strategy: mixture, buildings: *campus}
    # 30 hours ahead. Its risk is the share of hours with any violation.
    - {name: lookahead, strategy: lookahead, buildings: *campus}

grid:
  aggregators.*.strategy.risk: [0.01, 0.05, 0.1, 0.2]   # * is every aggregator
