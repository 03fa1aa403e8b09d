"""What chance does to a model: environmental noise, and the births and deaths of individuals."""
