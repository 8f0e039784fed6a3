from engine.data.graphs.formats import network_from as network_from  # SHIM
