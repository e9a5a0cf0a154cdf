"""The page that Solara serves."""

from collections.abc import Callable
from functools import partial
from typing import Any

import solara
from matplotlib.figure import Figure
from mesa.visualization import Slider, SolaraViz
from mesa.visualization.utils import update_counter

from experiments.dashboard import pictures
from experiments.dashboard.live import LiveModel
from experiments.dashboard.server import opening
from experiments.output import style


def _picture(draw: Callable[[LiveModel, Figure], None], model: LiveModel) -> Any:
    return solara.Image(style.png(partial(draw, model), dpi=100), width="100%")


@solara.component
def Lake(model: LiveModel) -> None:  # noqa: N802
    """The zones, and under them the stocks and fleets."""
    update_counter.get()
    years = model.fishery.calendar
    when = f"Year {years[0] + model.year:.0f} of {years[-1]}, under {model.policy}."
    solara.Text(f"{when} Scale {model.fishery.scale:g}. {model.setting} Changes apply on Reset.")
    _picture(pictures.zones, model)
    _picture(pictures.levels, model)


def _controls() -> dict[str, Any]:
    policies = list(dict.fromkeys(["baseline", *opening["fishery"].policies]))
    return opening | {
        "policy": {
            "type": "Select",
            "label": "Policy",
            "value": opening["policy"],
            "values": policies,
        },
        "magnitude": Slider("Scale, in powers of ten", 0, -3, 6, 1),
        "price": Slider("Price, times", 1.0, 0.0, 3.0, 0.05),
        "cost": Slider("Cost, times", 1.0, 0.05, 3.0, 0.05),
        "pollution": Slider("Pollution, times", 1.0, 0.0, 3.0, 0.05),
    }


@solara.component
def Page() -> None:  # noqa: N802
    """Each visitor gets a model of their own."""
    model = solara.use_memo(lambda: LiveModel(**opening), [])
    controls = solara.use_memo(_controls, [])
    # Mesa lays its components out half as wide as the page, which these figures would not fit.
    solara.Style(".vue-grid-item { width: 100% !important; height: auto !important; }")
    SolaraViz(
        model,
        components=[Lake],
        model_params=controls,
        name=f"{model.fishery.name}: seed {model.seed}, replicate {model.replicate}",
    )
