"""Photograph the pages that the README and the tutorials show: python -m docs.take_pictures"""

from io import BytesIO
from pathlib import Path

from PIL import Image

from components.pages.model import STARTER
from engine import Scenario, write_link
from tests.servers import chromium, serving
from tests.visitor import Visitor

FOLDER = Path(__file__).parent / "pictures"
# The model that the researcher's tutorial arrives at.
_FAD = Scenario.from_text(
    STARTER.replace("s * a  #", "s * a^2  #")
    .replace("gamma * a ", "gamma * a   ")
    .replace("omega * r ", "omega * r   ")
    .replace("0.6 in 0..2", "13 in 0..20")
    .replace("0.01", "0.1 ")
)
# Each picture's link, and the frame at which its animation stands.
SHOTS = {
    "conformity": ("/conformity", None),
    "branches": ("/conformity?view.tab=branches&view.unbiased=yes", None),
    "editor": (write_link(_FAD, view={"tab": "branches"}), None),
    "languages": ("/languages", 120),
    "protection": ("/protection", 400),
    "policy": (
        "/policy?model=conformity&beta=0.9&rho=0.4&a0=0.56&t_end=30&view.tab=lasting"
        "&view.cost_help-to-quit=2000000&view.cost_prevention=500000",
        None,
    ),
}


def take(visitor: Visitor, link: str, frame: int | None) -> Image.Image:
    page = visitor.open(link).page
    if frame is not None:
        page.get_by_label("Frame", exact=True).fill(str(frame))
        page.wait_for_selector(f".player[data-frame='{frame}']")
        page.locator("h1").click()  # takes the focus ring off the slider
    page.wait_for_timeout(2000)  # for traces that arrive with the frames
    return Image.open(BytesIO(page.screenshot())).convert("RGB")


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    with serving() as server, chromium() as browser:
        visitor = Visitor(browser, server.address, reduced_motion="reduce")  # players open paused
        for name, (link, frame) in SHOTS.items():
            take(visitor, link, frame).save(FOLDER / f"{name}.png", optimize=True)
        assert not visitor.faults, visitor.faults
