"""Machine code for a model, and the steppers that run it."""
