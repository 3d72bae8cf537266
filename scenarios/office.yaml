# A July week of twenty medium offices, simulated by EnergyPlus, on an emulated market. It needs the `energyplus` extra.
# The bidders are told only of plant and comfort. Their thermal model is fitted to a step test in the fortnight before.
name: office
start: 2024-07-15
days: 7
seed: 1
twin_buildings: 1   # run the offices once more without regulation, to show what it is worth

market:
  rules: regd
  signal: {model: regd}
  energy_price: {model: seasonal}
  regulation_price: {model: seasonal}

# This file and the model below come with EnergyPlus. A path to your own works in either place.
weather: {file: USA_NJ_Newark.Intl.AP.725020_TMY3.epw}

aggregators:
  # Holds 24 degC, and sells nothing.
  - name: thermostat
    strategy: thermostat
    buildings: &offices
      - name: offices
        cop: 3.2
        power_max_mw: 2       # of all twenty together
        comfort_c: [22, 26]   # for the mean of an office's 15 zones
        initial_c: 24
        actual:
          energyplus: {model: RefBldgMediumOfficeNew2004_Chicago.idf, scale: 20}

  # Plans ahead, and promises a violation in at most 5% of hours.
  - name: lookahead
    strategy: {name: lookahead, risk: 0.05}
    buildings: *offices
