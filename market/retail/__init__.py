"""The retail bill: tariffs, and what a meter costs under them."""
