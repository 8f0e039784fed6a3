from components.model_page import model_page
from components.ode.workbench import ode_tabs, sentence

PAGE = model_page(
    route="/conformity",
    name="Conformity",
    order=1,
    question="When does a habit catch on, if people copy the majority?",
    models=("conformity",),
    tabs=ode_tabs,
    sentence=sentence,
)
