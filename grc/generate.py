# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes GRC's file for each block, from the descriptions beside this script.

Usage: generate.py FOLDER. docs/internals/grc.md has the keys of a description.
"""

from __future__ import annotations

import ast
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

Spec = dict[str, Any]
Piece = tuple[str, str]  # a condition, and Python source with {parameters} in it

HERE = Path(__file__).parent
STANDARDS = HERE.parent / "lib" / "core" / "standards"
# GRC must not evaluate these, as a bare 110110 or dvb-3/4 is no Python.
AS_TYPED = ("code", "order", "format", "check", "scrambler", "pattern", "patterns", "octal")
DTYPES = {"flag": "bool", "choice": "enum", "value": "raw", "text": "string"}
DTYPES |= dict.fromkeys(AS_TYPED, "string") | {
    "symbol_map": "enum",
    "symbol_type": "enum",
    "rate": "raw",
}
HELPERS = "<% from gnuradio.convcode import _grc as fields %>\\\n"
# Unlike a failed assert, a failed expression shows its reason, after the expression itself.
CHECK = "convcode._grc.make(vars())"
NOTICE = "convcode._grc.notice()"
PLACEHOLDER = re.compile(r"\{(\w+)\}")


def preset_names(table: str) -> list[str]:
    """The name that starts each row of a table of presets."""
    return re.findall(r'^ +\{"([^"]+)",', (STANDARDS / table).read_text("utf-8"), re.M)


class Block:
    def __init__(self, name: str, spec: Spec, known: dict[str, Spec], port_help: Spec) -> None:
        self.name, self.spec, self.port_help = name, spec, port_help
        self.parameters: dict[str, Spec] = {}
        for entry in spec["parameters"]:
            [(key, changes)] = entry.items() if isinstance(entry, dict) else [(entry, {})]
            self.parameters[key] = {"kind": "value", **known.get(key, {}), **changes}

    def expanded(self, condition: str) -> str:
        """With the names of the block's own `conditions` written out."""
        named = self.spec.get("conditions", {})
        return re.sub(
            r"\w+", lambda word: f"({named[word[0]]})" if word[0] in named else word[0], condition
        )

    def applies(self, key: str) -> str:
        return self.expanded(self.parameters[key].get("applies", ""))

    def hide(self, key: str) -> str:
        parameter = self.parameters[key]
        default = str(parameter.get("default", ""))
        if parameter["kind"] in ("choice", "symbol_type", "text", *AS_TYPED):
            is_changed = f"{key} not in ('', {default!r})"
        else:
            is_changed = f"{key} is not None" if default == "None" else f"{key} != {default}"
        on_canvas = parameter.get("on_canvas", is_changed)
        shown = repr("none" if on_canvas else "part")
        if isinstance(on_canvas, str):
            shown = f"'none' if {self.expanded(on_canvas)} else 'part'"
        if needed := [
            f"({each})" for each in (self.applies(key), parameter.get("offered")) if each
        ]:
            shown = f"({shown}) if {' and '.join(needed)} else 'all'"
        return f"${{ {shown} }}" if " " in shown else shown.strip("'")

    def parameter(self, key: str) -> Spec:
        parameter = self.parameters[key]
        kind = parameter["kind"]
        field = {"id": key, "label": parameter["label"], "dtype": DTYPES.get(kind, kind)}
        field |= {"default": str(parameter.get("default", "")), "hide": self.hide(key)}
        if parameter.get("advanced"):
            field["category"] = "Advanced"
        choices = {"False": "No", "True": "Yes"} if kind == "flag" else parameter.get("choices")
        if "presets" in parameter:
            names = [*parameter.get("first", []), *preset_names(parameter["presets"])]
            choices = {name: name for name in names}
        if choices:
            field |= {"options": list(choices), "option_labels": list(choices.values())}
        return field

    def pieces(self) -> list[Piece]:
        """The call that makes the block."""
        if "make" in self.spec:
            pieces = self.spec["make"]
            return [
                ("", each) if isinstance(each, str) else (self.expanded(each[0]), each[1])
                for each in pieces
            ]
        arguments = [
            (self.applies(key), f"    {'' if each.get('leading') else key + '='}{{{key}}},\n")
            for key, each in self.parameters.items()
            if each.get("passed", True)
        ]
        arguments.sort(key=lambda piece: "=" in piece[1])
        call = [("", f"convcode.{self.name}(\n"), *arguments, ("", ")")]
        before, after = self.spec.get("around", ([], []))
        return [*map(tuple, before), *call, *map(tuple, after)]

    def in_template(self, condition: str) -> str:
        """A template has each parameter as text, which it calls to get the value."""
        nodes = [node for node in ast.walk(ast.parse(condition)) if isinstance(node, ast.Name)]
        for node in sorted(nodes, key=lambda node: -node.col_offset):
            if self.parameters.get(node.id, {"kind": "choice"})["kind"] != "choice":
                end = node.col_offset + len(node.id)
                condition = f"{condition[:end]}(){condition[end:]}"
        return condition

    def source(self, key: str) -> str:
        kind = self.parameters[key]["kind"]
        if kind == "choice" and not self.parameters[key].get("literal"):
            return f"'${{{key}}}'"
        if kind in ("value", "flag", "symbol_map", "symbol_type", "rate", *AS_TYPED):
            return f"${{fields.source({kind!r}, {key})}}"
        return f"${{{key}}}"

    def template(self, pieces: list[Piece]) -> str:
        lines = HELPERS
        for condition, text in pieces:
            line = text if text.endswith("\n") else text + "\\\n"
            lines += f"% if {self.in_template(condition)}:\n{line}% endif\n" if condition else line
        return lines

    def filled(self, text: str) -> str:
        return PLACEHOLDER.sub(lambda key: self.source(key[1]), text)

    def hidden_parameters(self) -> Iterator[Spec]:
        """A warning, and what _grc.make() needs: the flowgraph's variables, and the call."""
        kinds = {
            key: "literal" if each.get("literal") else each["kind"]
            for key, each in self.parameters.items()
        }
        call = {"pieces": [[list(piece) for piece in self.pieces()]], "kinds": [kinds]}
        if self.spec.get("follows_link"):
            yield {
                "id": "notice",
                "label": f"${{ 'Warning: ' + {NOTICE} }}",
                "dtype": "enum",
                "options": ["shown"],
                "option_labels": ["check the link"],
                "hide": f"${{ 'none' if {NOTICE} else 'all' }}",
            }
        yield {"id": "scope", "dtype": "raw", "default": "globals()", "hide": "all"}
        yield {
            "id": "call",
            "dtype": "enum",
            "options": ["make"],
            "option_attributes": call,
            "hide": "all",
        }

    def ports(self) -> Spec:
        shape = self.spec["shape"]
        optional = {"domain": "message", "optional": True}
        if shape == "variable":
            return {"value": f"${{ {CHECK} }}"}
        inputs: list[Spec] = [{"domain": "message", "id": "in"}]
        outputs = [optional | {"id": "out"}]
        if shape == "stream":
            inputs, outputs = (
                [self.port(each) for each in self.spec[side]] for side in ("inputs", "outputs")
            )
        if self.spec.get("puncture_port"):
            inputs.append(optional | {"id": "puncture"})
        inputs += [optional | {"id": name} for name in self.spec.get("message_inputs", [])]
        (inputs or outputs)[0]["optional"] = f"${{ not {CHECK} }}"
        return {"inputs": inputs, "outputs": outputs}

    def port(self, given: str | Spec) -> Spec:
        if given == "input_type":
            given = (
                "${ dict(float='float', costs='float', complex='complex').get(input_type, 'byte') }"
            )
        port = {"dtype": given} if isinstance(given, str) else dict(given)
        if "applies" in port:
            port["hide"] = f"${{ not {self.expanded(port.pop('applies'))} }}"
        return {"domain": "stream"} | port

    def cpp_templates(self) -> Spec:
        cpp = self.spec["cpp"]
        made = {
            "includes": [f"#include <gnuradio/convcode/{each}.h>" for each in cpp["headers"]],
            "packages": ["gnuradio-convcode"],
            "link": ["gnuradio::gnuradio-convcode"],
        }
        if self.spec["shape"] == "variable":
            return made | {"declarations": cpp["declarations"], "var_make": cpp["make"]}
        settings = [
            (
                self.applies(key),
                "    " + each.get("cpp", f"options.{key} = ${{{key} or None}};") + "\n",
            )
            for key, each in self.parameters.items()
            if each.get("cpp", True)
        ]
        lines = [("", f"{{\n    {cpp['declare']}\n"), *settings, ("", f"    {cpp['make']}\n}}")]
        return made | {
            "declarations": f"convcode::{self.name}::sptr ${{id}};",
            "make": self.template(lines),
            "translations": {
                r"\bTrue\b": "true",
                r"\bFalse\b": "false",
                r"\bNone\b": "std::nullopt",
            },
        }

    def documentation(self) -> str:
        parts = [
            f"{each['label']}:\n{each['help']}"
            for each in self.parameters.values()
            if "help" in each
        ]
        if self.spec.get("puncture_port"):
            parts.append(f'Port "puncture":\n{self.port_help[self.spec["shape"]]}')
        return "\n\n".join(part.strip() for part in [self.spec["help"], *parts])

    def description(self) -> Spec:
        is_variable = self.spec["shape"] == "variable"
        make = self.template([(condition, self.filled(text)) for condition, text in self.pieces()])
        templates: Spec = {"imports": "from gnuradio import convcode"}
        templates |= {"var_make": "self.${id} = ${id} = " + make} if is_variable else {"make": make}
        if callbacks := self.spec.get("callbacks"):
            templates["callbacks"] = [HELPERS + self.filled(each) for each in callbacks]
        parameters = [*map(self.parameter, self.parameters), *self.hidden_parameters()]
        has_cpp = "cpp" in self.spec
        if is_variable and has_cpp:  # GRC's C++ generator looks for it in every variable
            parameters.append({"id": "value", "dtype": "string", "hide": "all"})
        return {
            "id": f"convcode_{self.name}",
            "label": self.spec["label"],
            "category": f"[Convolutional Codes]/{self.spec['category']}",
            "flags": ["python", *["cpp"] * has_cpp, *["show_id", "not_dsp"] * is_variable],
            "parameters": parameters,
            **self.ports(),
            "asserts": [f"${{ {each} }}" for each in self.spec.get("asserts", [])],
            "templates": templates,
            **({"cpp_templates": self.cpp_templates()} if has_cpp else {}),
            "documentation": self.documentation(),
            "file_format": 1,
        }


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_str(self, data: str) -> Any:
        return self.represent_scalar("tag:yaml.org,2002:str", data, "|" if "\n" in data else None)


def main(folder: Path) -> None:
    _Dumper.add_representer(str, _Dumper.represent_str)
    folder.mkdir(parents=True, exist_ok=True)
    for stale in folder.glob("*.block.yml"):
        stale.unlink()
    shared = yaml.safe_load((HERE / "shared.yml").read_text("utf-8"))
    for path in sorted(HERE.glob("*.yml")):
        family = yaml.safe_load(path.read_text("utf-8"))
        for name, spec in family.get("blocks", {}).items():
            block = Block(
                name,
                spec,
                shared["parameters"] | family.get("parameters", {}),
                shared["puncture_port"],
            )
            text = yaml.dump(block.description(), Dumper=_Dumper, sort_keys=False, width=100)
            heading = f"# SPDX-License-Identifier: GPL-3.0-or-later\n# Made from grc/{path.name}.\n"
            (folder / f"convcode_{name}.block.yml").write_text(heading + text, "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
