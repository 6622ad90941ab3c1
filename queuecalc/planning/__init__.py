"""Dimensioning and staffing: the models run backwards."""
