"""The manual's pages, pictures and search, in the dashboard's frame."""

from itertools import pairwise
from pathlib import Path
from typing import Any

from flask import Blueprint, Flask, Response, render_template, request

from components.manual import MANUAL
from components.shell import ASSETS, navigation
from server.manual.library import FOLDER, INDEX, Library
from server.manual.search import LONGEST_QUERY, search
from server.static import send

_MOST_HITS = 30


def add_routes(server: Flask, prefix: str, folder: Path = FOLDER) -> None:
    routes = Blueprint("manual", __name__, url_prefix=MANUAL, template_folder="templates")

    @routes.get("")
    @routes.get("/")
    @routes.get("/<path:path>")
    def page(path: str = "") -> Response:
        library = Library(folder, prefix)
        name, query = library.find(path), request.args.get("q", "").strip()[:LONGEST_QUERY]
        if name is None:
            return _shown(library, title="No such page", status=404)
        if not name.endswith(".md"):
            return send(library.files[name], versioned=False)
        if query:
            hits = search(library, query)
            return _shown(
                library, title=f"Search for {query}", query=query, hits=hits[:_MOST_HITS], found=len(hits)
            )
        return _shown(library, name, title=library.read(name).title, page=library.read(name))

    server.register_blueprint(routes)


def _shown(library: Library, name: str = "", *, status: int = 200, **fields: Any) -> Response:
    def asset(file: str) -> str:
        return f"{library.prefix}/assets/{file}?m={(ASSETS / file).stat().st_mtime}"  # as Dash names them

    contents = library.contents()
    order = [entry for entries in contents.values() for entry in entries]
    following = {before.name: after for before, after in pairwise(order)}
    text = render_template(
        "manual.html",
        prefix=library.prefix,
        address=library.address,
        asset=asset,
        home=library.address(INDEX),
        navigation=navigation(),
        contents=contents,
        name=name,
        following=following.get(name),
        longest_query=LONGEST_QUERY,
        **fields,
    )
    return Response(text, status)
