from components.model_page import model_page
from components.protection import (
    chaos_tab,
    collectives_tab,
    compare_tab,
    fractal_tab,
    network_tab,
    play_tab,
    ratios_tab,
)
from components.protection.words import sentence
from engine import Scenario, get_model

_TABS = (play_tab, compare_tab, network_tab, collectives_tab, fractal_tab, chaos_tab, ratios_tab)

PAGE = model_page(
    route="/protection",
    name="Protection",
    order=4,
    question="Can copying our neighbours keep infection at bay?",
    models=("protection",),
    tabs=lambda scenario: [module.TAB for module in _TABS],
    sentence=sentence,
    marks=ratios_tab.marks,
    opening=lambda model: Scenario(model=model, parameters=get_model(model).presets[0].values),
)
