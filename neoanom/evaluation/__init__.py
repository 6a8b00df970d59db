"""Measure scores against labels, and train the models that scoring uses."""
