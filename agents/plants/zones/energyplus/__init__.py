"""An EnergyPlus model as a zone."""
