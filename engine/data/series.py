from engine.data.tables.series import Series, series_from  # SHIM

__all__ = ["Series", "series_from"]
