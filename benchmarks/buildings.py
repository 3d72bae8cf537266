"""DOE's reference buildings as items of `buildings`, each scaled to a plant of 2 MW.

The scale makes the peak load about half of what the plant can move: on a Tuesday in July of 24 to 34 degC, and on one
in January of -10 to -2 degC. A building that needs cooling on that winter day has a plant with both modes.
"""

from typing import Any, Literal

Season = Literal["summer", "winter"]

NEWARK = "USA_NJ_Newark.Intl.AP.725020_TMY3.epw"
# The summer's scale, the winter's, and the winter's mode.
MODELS = {
    "SmallOffice": (250, 280, "both"),
    "MediumOffice": (20, 48, "both"),
    "LargeOffice": (2.5, 4, "both"),
    "Stand-aloneRetail": (55, 40, "heating"),
    "StripMall": (50, 40, "heating"),
    "MidriseApartment": (65, 85, "heating"),
    "PrimarySchool": (17, 24, "both"),
    "LargeHotel": (13, 25, "both"),
    "FullServiceRestaurant": (85, 90, "both"),
    "Warehouse": (25, 10, "heating"),
}


def reference_building(model: str, season: Season = "summer") -> dict[str, Any]:
    summer_scale, winter_scale, winter_mode = MODELS[model]
    scale, keys = summer_scale, {"cop": 3.2, "comfort_c": [22, 26], "initial_c": 24}
    if season == "winter":
        scale, keys = winter_scale, {"cop": 2.8, "comfort_c": [19, 23], "initial_c": 21, "mode": winter_mode}
    zone = {"model": f"RefBldg{model}New2004_Chicago.idf", "epw": NEWARK, "scale": scale}
    return {"name": model, "power_max_mw": 2, "actual": {"energyplus": zone}} | keys
