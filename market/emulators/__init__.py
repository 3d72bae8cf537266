"""Built-in models of the signal, the prices and the weather."""
