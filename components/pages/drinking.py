from components.model_page import model_page
from components.ode.workbench import sentence, tabs_for

PAGE = model_page(
    route="/drinking",
    name="Drinking",
    order=2,
    question="Can treatment stop problem drinking from spreading?",
    tabs=tabs_for,
    sentence=sentence,
)
