"""The root attributes that describe a run's sample. Each is text, and is there only if given."""

from collections.abc import Mapping
from typing import Any

TYPED_FACTS = {
    "supplier": "Supplier",
    "purity": "Purity",
    "water": "Water content",
    "cas": "CAS number",
    "purification": "Purification",
    "filling": "Filling",
}
FACTS = {"composition": "Composition", **TYPED_FACTS}


def facts_of(attributes: Mapping[str, Any]) -> dict[str, str]:
    return {key: attributes[key] for key in FACTS if attributes.get(key)}


def common_facts(each: Mapping[str, Mapping[str, str]]) -> dict[str, str]:
    """Of several files or series. Where they differ, each text follows its name."""
    facts = {}
    for key in FACTS:
        texts = {name: own.get(key, "") for name, own in each.items()}
        if len(set(texts.values())) > 1:
            facts[key] = "; ".join(f"{name}: {text}" for name, text in texts.items() if text)
        elif text := max(texts.values(), default=""):
            facts[key] = text
    return facts


def fact_lines(facts: Mapping[str, str]) -> list[str]:
    return [f"{FACTS[key]}: {text}" for key, text in facts.items()]


def fact_sentences(facts: Mapping[str, str]) -> list[str]:
    """For running text, such as a footnote."""
    return [" ".join(line.split()).rstrip(".") + "." for line in fact_lines(facts)]
