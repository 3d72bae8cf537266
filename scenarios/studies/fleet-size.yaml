# What a growing fleet does to the price of regulation, and to its own revenue per MW.
# The price falls while the fleet displaces dear slow resources, and levels off when it displaces only other fast ones.
# Once demand resources fill their quarter of the requirement, more buildings win nothing more, and the revenue per
# offered MW falls in proportion.
name: fleet-size
scenario: auction           # a bundled name, or a path relative to this file
seeds: [1, 2, 3, 4, 5, 6]   # six different weeks; every size meets the same six

set:                        # changes to the scenario in every run
  traces: false

grid:
  # About 10, 25, 50, 100, 200 and 400 MW on offer, against a requirement of 525 or 800 MW.
  aggregators.fleet.buildings.campus.count: [50, 125, 250, 500, 1000, 2000]
  # Add this line to see today's rules as well:
  # market.rules: [regd, single-signal]
