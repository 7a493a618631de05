"""Speeds, torques, power flow and formulas of one design. Nothing here imports a solver."""
