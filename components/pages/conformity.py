from components.model_page import model_page
from components.ode.workbench import sentence, tabs_for

PAGE = model_page(
    route="/conformity",
    name="Conformity",
    order=1,
    question="When does a habit catch on, if people copy the majority?",
    tabs=tabs_for,
    sentence=sentence,
)
