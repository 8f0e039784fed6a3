"""The manual at /manual. Its pages are plain HTML, so they open at once, and while kernels are compiling."""

from server.manual.routes import add_routes

__all__ = ["add_routes"]
