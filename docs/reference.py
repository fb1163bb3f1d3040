"""Write reference.md from the study file's JSON Schema: python docs/reference.py"""

import json
from pathlib import Path

from quakerisk.study.schema import Study

PAGE = Path(__file__).with_suffix(".md")
INTRODUCTION = """# Study reference

Every key of a [study file](study-file.md), generated from `quakerisk schema` by `python docs/reference.py`.
A table that several keys take is listed under the first of them.
"""
KINDS = {"string": "text", "number": "number", "integer": "whole number", "boolean": "true or false"}
BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


class Reference:
    def __init__(self):
        self.schema = Study.model_json_schema()
        self.headings, self.pending = {}, []

    def table(self, name, path):
        if name not in self.headings:
            taken = path in self.headings.values()
            kind = self.schema["$defs"][name].get("properties", {}).get("kind", {}).get("const")
            first = next(iter(self.schema["$defs"][name]["properties"]))
            self.headings[name] = f"{path} ({kind})" if kind else f"{path} (with {first})" if taken else path
            self.pending.append((name, path))
        anchor = "".join(c for c in self.headings[name].replace(" ", "-") if c.isalnum() or c in "-_").lower()
        return f"[table](#{anchor})"

    def value(self, node, path):
        if "$ref" in node:
            return self.table(node["$ref"].rpartition("/")[2], path)
        if options := node.get("anyOf") or node.get("oneOf"):
            return " or ".join(dict.fromkeys(self.value(own, path) for own in options if own.get("type") != "null"))
        if "enum" in node or "const" in node:
            return ", ".join(f"`{json.dumps(own)}`" for own in node.get("enum") or [node["const"]])
        if "prefixItems" in node:
            return f"[{'; '.join(self.value(own, path) for own in node['prefixItems'])}]"
        if node.get("type") == "array":
            return f"list of {self.value(node['items'], path)}"
        if node.get("type") == "object":
            each = node.get("additionalProperties") or next(iter(node["patternProperties"].values()))
            return f"by name: {self.value(each, f'{path}.NAME')}"
        bounds = ", ".join(f"{sign} {node[key]:,.10g}" for key, sign in BOUNDS.items() if key in node)
        return f"{KINDS[node['type']]} {bounds}".strip()

    def section(self, heading, node, path):
        lines = [f"## {heading}", "", " ".join(node.get("description", "").split()), ""]
        lines += ["| Key | Value | Default | Meaning |", "|---|---|---|---|"]
        for key, own in node["properties"].items():
            value, default = self.value(own, f"{path}.{key}".lstrip(".")), own.get("default")
            shown = "" if default in (None, "") or len(json.dumps(default)) > 60 else f"`{json.dumps(default)}`"
            meaning = " ".join(own.get("description", "").split()).replace("|", r"\|")
            lines.append(
                f"| `{key}` | {value} | {'required' if key in node.get('required', ()) else shown} | {meaning} |"
            )
        sections, self.pending, below = ["\n".join(lines) + "\n"], [], self.pending
        for name, own in below:
            sections += self.section(self.headings[name], self.schema["$defs"][name], own)
        return sections


def text():
    reference = Reference()
    return "\n".join([INTRODUCTION, *reference.section("The top level", reference.schema, "")])


if __name__ == "__main__":
    PAGE.write_text(text(), encoding="utf-8", newline="\n")
