"""The field's usual terms. {x} is the prey or the susceptible, and {y} the predator or the infected."""

USUAL_TERMS = {
    "Growth": {
        "Logistic growth": "r*{x}*(1 - {x}/K)",
        "Allee effect": "r*{x}*(1 - {x}/K)*({x}/A - 1)",
        "Growth reduced by fear": "r*{x}/(1 + f*{y})",
    },
    "Predation": {
        "Holling I": "a*{x}*{y}",
        "Holling II": "a*{x}*{y}/(1 + a*h*{x})",
        "Holling III": "a*{x}^2*{y}/(1 + a*h*{x}^2)",
        "Beddington-DeAngelis": "a*{x}*{y}/(1 + a*h*{x} + w*{y})",
        "Holling II with a prey refuge": "a*(1 - refuge)*{x}*{y}/(1 + a*h*(1 - refuge)*{x})",
    },
    "Infection": {
        "Mass-action incidence": "beta*{x}*{y}",
        "Standard incidence": "beta*{x}*{y}/({x} + {y})",
        "Saturated incidence": "beta*{x}*{y}/(1 + alpha*{y})",
    },
    "Harvesting": {
        "Constant effort": "q*effort*{x}",
        "Saturating harvest": "H*{x}/(c + {x})",
    },
}
# Replaces the prey inside a term that is already there.
REFUGE = "((1 - refuge)*{x})"
# Values at which each term does something sensible, where 1 would not.
USUAL_VALUES = {"K": 10.0, "A": 0.5, "refuge": 0.3, "effort": 0.1, "h": 0.5, "H": 0.1}
