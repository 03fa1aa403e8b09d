"""Building, packaging and trying EcoEpi. dev.py is the way in."""
