"""The alert rules, as Prometheus evaluates them."""

import re

import yaml

from tests.deploy.files import MANUAL, PROMETHEUS, output_of

RULES = PROMETHEUS / "alerts.yaml"
CASES = PROMETHEUS / "alerts.test.yaml"


def alerts():
    groups = yaml.safe_load(RULES.read_text())["groups"]
    return {rule["alert"] for group in groups for rule in group["rules"]}


def test_the_rules_are_valid_and_pass_their_cases():
    output_of("promtool", "check", "rules", RULES)
    output_of("promtool", "test", "rules", CASES)


def test_each_alert_has_a_case_where_it_fires_and_one_where_it_is_quiet():
    covered = {
        (case["alertname"], bool(case.get("exp_alerts")))
        for story in yaml.safe_load(CASES.read_text())["tests"]
        for case in story["alert_rule_test"]
    }
    assert covered == {(alert, fires) for alert in alerts() for fires in (True, False)}


def test_the_manual_lists_the_alerts():
    assert set(re.findall(r"^\| `(Duedate\w+)`", MANUAL.read_text(), re.MULTILINE)) == alerts()
