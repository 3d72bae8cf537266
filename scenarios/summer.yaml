# A July week in PJM. Four aggregators each run the same building, the one in Chen, Zhang, Hui and Song's paper, and
# face the same signal, prices and weather. All three are emulated, so nothing is downloaded.
name: summer
start: 2024-07-15   # a date in America/New_York
days: 7
seed: 1             # another seed is another week

market:
  rules: regd       # hourly offers, fixed an hour ahead
  # Each source is a built-in model, a number, 24 values by local hour, or a file as you downloaded it:
  #   energy_price: {file: rt_hrl_lmps.csv}
  signal: {model: regd}
  energy_price: {model: seasonal}
  regulation_price: {model: seasonal}

weather: {model: seasonal}

aggregators:
  # Holds 25 degC, and sells nothing.
  - name: thermostat
    strategy: thermostat
    buildings: &campus    # the others refer to this list as *campus
      - name: campus
        heat_capacity_mwh_per_c: 1.75
        conductance_mw_per_c: 0.2
        cop: 5
        power_max_mw: 2   # electric
        comfort_c: [22, 28]
        initial_c: 25
        heat_load_mw: [2, 2, 2, 2, 2, 2, 2, 2, 3.5, 3.5, 3.5, 3.5, 3.5, 3.5, 3.5, 3.5, 3.5, 3.5, 3.5, 2, 2, 2, 2, 2]

  # Always offers a fifth of its power range, whatever the price.
  - name: fixed
    strategy: {name: fixed, share: 0.2}
    buildings: *campus

  # The paper's method: the cheapest single hour, with a 5% chance of passing a comfort limit at any one moment.
  # `solver: direct` finds the same offers far faster.
  - name: paper
    strategy: {name: p2, risk: 0.05, solver: conic}
    buildings: *campus

  # Plans 30 hours ahead, and promises a violation in at most 5% of hours.
  - name: lookahead
    strategy: {name: lookahead, risk: 0.05}
    buildings: *campus
