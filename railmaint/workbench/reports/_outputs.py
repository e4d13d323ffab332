"""One output of a cell as HTML. What a page cannot show without Jupyter gets a notice."""

import base64
import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from markupsafe import Markup

from railmaint.workbench.reports._html import markdown
from railmaint.workbench.reports._maths import Typesetter

Json = Mapping[str, Any]
_ANSI = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
_IMAGES = ("image/png", "image/jpeg", "image/gif", "image/webp", "image/svg+xml")
_WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
_WIDGET_STATE = "application/vnd.jupyter.widget-state+json"
# A recorded value is not meant to be seen.
_RECORDED = "application/scrapbook."


def role(output: Json) -> str:
    """What `Run` made the output for, such as "finding", or nothing."""
    return output.get("metadata", {}).get("railmaint_role", "")


def _notice(what: str) -> Markup:
    text = '<p class="warning">This report cannot show {}. Open the notebook in JupyterLab.</p>'
    return Markup(text).format(what)


@dataclass(frozen=True)
class Outputs:
    """Renders the outputs of one notebook, whose `metadata` hold the last state of its widgets."""

    metadata: Json
    typesetter: Typesetter

    def html(self, output: Json) -> Markup:
        data = output.get("data", {})
        for mime in filter(data.__contains__, _IMAGES):
            content = (
                base64.b64encode(data[mime].encode()).decode() if "svg" in mime else data[mime]
            )
            details = output.get("metadata", {}).get(mime, {})
            return Markup(
                '<figure><img src="data:{};base64,{}" alt="{}" width="{}"></figure>'
            ).format(mime, content, details.get("alt", "A figure"), details.get("width", ""))
        if _WIDGET_VIEW in data and "text/html" not in data:
            return Markup("\n").join(self._widget(data[_WIDGET_VIEW]["model_id"]))
        if "text/html" in data:
            return Markup(f'<div class="output">{data["text/html"]}</div>')
        if prose := data.get("text/markdown") or data.get("text/latex"):
            shown = markdown(prose, typesetter=self.typesetter)
            return Markup('<div class="{}">{}</div>').format(role(output), shown)
        text = output.get("text") or data.get("text/plain", "")
        if "application/json" in data:
            text = json.dumps(data["application/json"], indent=2, ensure_ascii=False)
        elif unknown := [mime for mime in data if not mime.startswith(("text/", _RECORDED))]:
            return _notice(f"an output of the type {unknown[0]}")
        if output["output_type"] == "error":  # From a cell tagged `raises-exception`.
            text = f"{output['ename']}: {output['evalue']}"
        return _printed(text)

    def _widget(self, reference: str) -> Iterator[Markup]:
        """What a widget and its children hold: outputs, text, and the setting of each control."""
        models = self.metadata.get("widgets", {}).get(_WIDGET_STATE, {}).get("state", {})
        model = models.get(reference.removeprefix("IPY_MODEL_"), {})
        kind, state = model.get("model_name", "").removesuffix("Model"), model.get("state", {})
        if kind == "Output":
            yield from map(self.html, state.get("outputs", []))
        elif "children" in state:
            titles = dict(enumerate(state.get("titles", [])))
            titles |= {int(place): title for place, title in state.get("_titles", {}).items()}
            for place, child in enumerate(state["children"]):
                if titles.get(place):
                    yield Markup('<p class="caption">{}</p>').format(titles[place])
                yield from self._widget(child)
        elif kind in ("HTML", "HTMLMath"):
            yield self.html({"data": {"text/html": state["value"]}})
        elif kind == "Image" and model.get("buffers"):
            image = {f"image/{state['format']}": model["buffers"][0]["data"]}
            yield self.html({"output_type": "display_data", "data": image})
        elif model.get("model_module") == "@jupyter-widgets/controls" and kind != "Password":
            labels = dict(enumerate(state.get("_options_labels", [])))
            value = state.get(
                "value", labels.get(state["index"]) if isinstance(state.get("index"), int) else ""
            )
            yield _printed(": ".join(filter(None, [state.get("description"), str(value)])))
        else:
            yield _notice(f"a widget of the kind {kind}" if kind else "a widget")


def _printed(text: str) -> Markup:
    # Of a progress bar's many states, keep the last.
    lines = _ANSI.sub("", text).split("\n")
    text = "\n".join(line.rstrip("\r").rpartition("\r")[2] for line in lines)
    return Markup('<pre class="printed">{}</pre>').format(text) if text.strip() else Markup("")
