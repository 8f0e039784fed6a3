from engine.data.hurst import fractional_noise as fractional_noise  # SHIM
