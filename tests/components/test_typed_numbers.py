"""Every box reads other countries' numbers, and links keep their one meaning."""

import json
from urllib.parse import parse_qsl, urlsplit

import pytest

from components import exchange
from engine import InputError, Scenario


def controls(node):
    if isinstance(node, list):
        for each in node:
            yield from controls(each)
    elif isinstance(node, dict):
        yield from [node["props"]] if node.get("type") == "Control" else controls(list(node.values()))


def typed(link, name, text):
    """The link's values after typing in a box, and the message beside it."""
    opened = json.loads(exchange.answer({"link": link}))
    event = next(each["event"] for each in controls(opened["updates"]) if each["name"] == name)
    sent = {"event": {"name": event, "fields": {"control": name, "value": text}}}
    answer = json.loads(
        exchange.answer({"state": opened["state"], **(sent if event else {"changes": {name: text}})})
    )
    box = next(each for each in controls(answer["updates"]) if each["name"] == name)
    return dict(parse_qsl(urlsplit(answer["link"]).query)), box["error"]


PLAIN = "/conformity?view.tab=equations"
NUMBERS = "/policy?view.tab=sources"
TIMES = "/sweep?view.vary1=t_end&view.values1=5"


@pytest.mark.parametrize(
    ("link", "name", "text", "meant"),
    [
        *(
            (PLAIN, "beta", text, "0.6")
            for text in ("0,6", ",6", "０．６", "０，６", "٠٫٦", "\u200f۰٫۶", "0·6", "०.६")
        ),
        (PLAIN, "beta", "0,600", "0.6"),
        (PLAIN, "beta", "6,0e−1", "0.6"),
        (PLAIN, "beta", "1,5/2", "0.75"),
        (PLAIN, "beta", "1.125", "1.125"),
        (PLAIN, "eta", "1,125", "1.125"),
        *(
            (PLAIN, "t_end", text, "1234.5")
            for text in ("1.234,5", "1,234.5", "1\u202f234,5", "1’234.5", "١٬٢٣٤٫٥")
        ),
        *(
            ("/policy", "view.population", text, "250000")
            for text in ("250.000", "250,000", "250'000", "2,50,000")
        ),
        ("/policy", "view.population", "1.250.000", "1250000"),
        ("/policy", "view.a1_strength", "12,5 %", "12.5"),
        ("/policy", "view.a1_end", "7,5", "7.5"),
        (NUMBERS, "a0", "12,5%", "0.125"),
        ("/conformity?view.tab=branches", "view.high", "0,3", "0.3"),
        ("/languages?view.tab=units", "own-t_end", "12,5", "12.5"),
        ("/sweep", "view.values1", "0,1:0,9:５", "0.1:0.9:5"),
        ("/sweep", "view.values1", "0,1; 0,25", "0.1, 0.25"),
        ("/sweep", "view.values1", "0,1, 0,25", "0.1, 0.25"),
        ("/sweep", "view.values1", "0,05", "0.05"),
        ("/sweep", "view.values1", "1,2,5", "1, 2, 5"),
        ("/sweep", "view.values1", "0.1,0.2", "0.1, 0.2"),
        ("/sweep", "view.values1", "0, 5", "0, 5"),
        ("/sweep?view.vary1=D", "view.values1", "0,5", "0.5"),
    ],
)
def test_a_box_reads_what_was_meant(link, name, text, meant):
    values, error = typed(link, name, text)
    assert (error, values[name.removeprefix("own-")]) == ("", meant)


@pytest.mark.parametrize(
    ("link", "name", "text", "message"),
    [
        (PLAIN, "t_end", "1.000", "could mean 1 or 1000"),
        (PLAIN, "t_end", "1.125", "Type 1.1250 or 1125"),
        (PLAIN, "beta", "1,500", "could mean 1.5 or 1500"),
        ("/policy", "t_end", "2,500", "could mean 2.5 or 2500"),
        ("/sweep", "view.values1", "0,5", "Type 0; 5 or 0.5"),
        ("/sweep", "view.values1", "1,2, 3", "Type 1; 2; 3 or 1.2; 3"),
        ("/sweep", "view.values1", "0,05,0,1", "Put ; between them"),
        (TIMES, "view.values1", "1,000", "could mean 1 or 1000"),
        (TIMES, "view.values1", "10:1.000:5", "could mean 1 or 1000"),
        *(
            (PLAIN, "t_end", text, "must be a number")
            for text in ("10²", "1½", "1 5", "1,2,3", "1.000.5", "50%")
        ),
        ("/policy", "view.population", "100,0000", "not in thousands"),
        ("/policy", "view.population", "2,5", "a whole number"),
    ],
)
def test_a_doubt_is_named_and_nothing_changes(link, name, text, message):
    values, error = typed(link, name, text)
    assert message in error
    before = json.loads(exchange.answer({"link": link}))["link"]
    assert values == dict(parse_qsl(urlsplit(before).query))


def test_links_and_python_keep_their_meaning_and_give_a_hint():
    assert exchange.open_link("/policy?view.population=250.000")["population"] == 250
    assert exchange.open_link("/policy?view.population=250,000")["population"] == 250_000
    assert exchange.open_link("/conformity?t_end=1.500").scenario["t_end"] == 1.5
    assert exchange.open_link("/sweep?view.values1=0,5")["values1"] == "0,5"
    with pytest.raises(InputError, match=r"Write it as 0\.6, with a point"):
        Scenario(model="conformity", parameters={"beta": "0,6"})
    assert "Write it as 0.5" in exchange.open_link("/conformity?do=beta:0,5:1:2").notices[0]
