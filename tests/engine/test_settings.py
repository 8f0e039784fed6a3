import re

import pytest

from engine import InputError, settings
from tests.servers import ROOT


@pytest.mark.parametrize("given", ["0", "-1", "nan", "inf", "1,5", "lots"])
def test_a_bad_number_is_named(monkeypatch, given):
    monkeypatch.setenv("CATCHON_SAMPLE", given)
    for read in (settings.number, settings.whole):
        with pytest.raises(InputError, match=f"CATCHON_SAMPLE must be .*'{given}'"):
            read("SAMPLE", 1)


@pytest.mark.parametrize(("given", "value"), [("", 7), ("  ", 7), (" 12\r\n", 12)])
def test_a_blank_setting_has_its_default(monkeypatch, given, value):
    monkeypatch.setenv("CATCHON_SAMPLE", given)
    assert settings.number("SAMPLE", 7) == settings.whole("SAMPLE", 7) == value


def test_a_misspelt_setting_is_pointed_out(monkeypatch):
    settings.text("PASSWORD")
    monkeypatch.setenv("CATCHON_PASWORD", "secret")
    monkeypatch.setenv("CATCHON_SERVICE_PORT", "80")  # Kubernetes sets this for a service named catchon
    assert [each for each in settings.misspelt() if "PAS" in each or "PORT" in each] == [
        "CATCHON_PASWORD is not a setting, so it is ignored. Did you mean CATCHON_PASSWORD?"
    ]


def test_a_setting_in_small_letters_is_pointed_out(monkeypatch):
    settings.text("PROXIES")
    monkeypatch.setattr(settings.os, "environ", {"catchon_proxies": "1"})
    assert settings.misspelt() == [
        "catchon_proxies is not a setting, so it is ignored. Did you mean CATCHON_PROXIES?"
    ]


def test_a_containers_quota_limits_the_cores(tmp_path):
    quota = tmp_path / "cpu.max"
    unlimited = settings.cores(quota)
    quota.write_text("max 100000\n")
    assert settings.cores(quota) == unlimited
    quota.write_text("50000 100000\n")
    assert settings.cores(quota) == 1


def test_the_manual_lists_every_setting_with_its_default():
    source = "".join(
        path.read_text(encoding="utf-8")
        for folder in ("cli", "components", "engine", "server")
        for path in (ROOT / folder).rglob("*.py")
    )
    read = set(re.findall(r'\b(?:text|number|whole|choice|folder)\(\s*"([A-Z_]{3,})"', source))
    manual = (ROOT / "docs/reference/environment.md").read_text(encoding="utf-8")
    defaults = dict(re.findall(r"^\| `CATCHON_(\w+)` \| (.*?) \|", manual, re.MULTILINE))
    assert set(defaults) == read
    numbers = re.findall(r'\b(?:number|whole)\("([A-Z_]{3,})", ([\d_]+)[,)]', source)
    assert len(numbers) > 8
    assert [(name, each) for name, each in numbers if defaults[name] != f"{int(each):,}"] == []
