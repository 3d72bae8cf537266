# A July week in which regulation prices come from an auction, so that a fleet moves the price that it is paid.
# `regsim study fleet-size` runs this for growing fleets; for one size, add
#   --set aggregators.fleet.buildings.campus.count=1000
name: auction
start: 2024-07-15
days: 7
seed: 1
yardstick_buildings: 0   # the best possible cost assumes given prices

market:
  rules: regd
  # The other resources offer along a built-in curve, which is scaled each hour so that they would clear at
  # `regulation_price` without the fleet. `supply` gives a curve of your own, and `follow_prices: false` fixes it.
  auction: {}
  regulation_price: {model: seasonal}

aggregators:
  - name: fleet
    # A steady tenth of its power range, so that its size alone sets what it offers. `lookahead` would answer prices.
    strategy: {name: fixed, share: 0.1}
    # It self-schedules: it asks nothing, and takes the clearing price. To ask a price instead:
    #   offer_price: {capability_usd_per_mw: 12}
    buildings:
      - name: campus
        count: 250      # 500 MW of chillers, which offer 50 MW
        spread: 0.2
        heat_capacity_mwh_per_c: 1.75
        conductance_mw_per_c: 0.2
        cop: 5
        power_max_mw: 2
        comfort_c: [22, 28]
        initial_c: 25
        heat_load_mw: [2, 2, 2, 2, 2, 2, 2, 2, 3.5, 3.5, 3.5, 3.5, 3.5, 3.5, 3.5, 3.5, 3.5, 3.5, 3.5, 2, 2, 2, 2, 2]
