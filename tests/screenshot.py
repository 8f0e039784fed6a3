"""Photograph pages: python -m tests.screenshot FOLDER LINK... [--phone] [--projector] [--dark]"""

import argparse
from pathlib import Path

from tests.servers import chromium, serving
from tests.visitor import LAPTOP, PHONE, PROJECTOR, Visitor


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("links", nargs="+")
    for flag in ("--phone", "--projector", "--dark"):
        parser.add_argument(flag, action="store_true", help="as well as a laptop in the light theme")
    parser.add_argument("--wait", type=float, default=0.5, help="seconds to let an animation play")
    asked = parser.parse_args()
    looks = {"laptop": LAPTOP, "phone": PHONE, "projector": PROJECTOR, "dark": LAPTOP}
    with serving() as server, chromium() as browser:
        for look in (name for name in looks if name == "laptop" or getattr(asked, name)):
            scheme = "dark" if look == "dark" else "light"
            visitor = Visitor(browser, server.address, looks[look], color_scheme=scheme)
            for number, link in enumerate(asked.links):
                path = asked.folder / f"{number}-{look}.png"
                visitor.open(link).page.wait_for_timeout(asked.wait * 1000)
                visitor.page.screenshot(path=path, full_page=True)
                print(path, *visitor.faults)
                visitor.faults.clear()
            visitor.close()
        if "Traceback" in server.log:
            print(server.log)


if __name__ == "__main__":
    main()
