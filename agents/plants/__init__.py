"""All that is true of the buildings: their equipment, and the zone behind it."""
