from components.model_page import model_page
from components.ode.workbench import ode_tabs, sentence
from engine import get_model, model_names
from engine.registry import is_built_in

_FAMILY = ("drinking", "relapse", "admitting", "champions")
# A model that was registered before the dashboard was imported joins them.
_OTHERS = (name for name in model_names() if not is_built_in(name) and get_model(name).page == "/drinking")

PAGE = model_page(
    route="/drinking",
    name="Drinking",
    order=2,
    question="Can treatment stop problem drinking from spreading?",
    models=(*_FAMILY, *_OTHERS),
    tabs=ode_tabs,
    sentence=sentence,
)
