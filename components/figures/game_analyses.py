# SHIM
from components.figures.game import collective_sizes as collective_sizes
