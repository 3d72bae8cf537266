name: stored
start: 2024-07-15
days: 2
traces: false
market:
  signal_history: {model: regd, days: 3}
  energy_price: 30
  auction: {supply: [{mw: 1000, price_usd_per_mw: 40}], follow_prices: false}
weather: 30
aggregators:
  - name: site
    strategy: {name: lookahead, components: 1}
    buildings:
      - name: hall
        heat_capacity_mwh_per_c: 0.6
        conductance_mw_per_c: 0.2
        second_mass: {heat_capacity_mwh_per_c: 4, conductance_mw_per_c: 0.8}
        cop: 5
        power_max_mw: 2
        equipment: heat-pump
        mode: both
        comfort_c: [22, 28]
        initial_c: 25
        heat_load_mw: 3
        other_load_mw: 0.4
        tariff: {energy_usd_per_kwh: 0.05, demand_usd_per_kw_month: 6.2, fixed_usd_per_month: 310}
