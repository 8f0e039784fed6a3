# SHIM
from engine.networks import distances as distances
from engine.networks import mean_clustering as mean_clustering
