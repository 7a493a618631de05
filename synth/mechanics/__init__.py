"""Gear sets, their geometry and their kinematics. Nothing here imports a solver."""
