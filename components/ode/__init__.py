"""The tabs that every model of differential equations shares."""
