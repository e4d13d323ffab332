from matplotlib.figure import Figure

from railmaint import InputError
from railmaint.workbench import Slider
from railmaint.workbench.notebook._panel import interactive, panel


def test_a_panel_starts_from_its_values_and_follows_its_sliders():
    drawn = []

    def draw(rate, years):
        drawn.append((rate, years))
        if years == 3:
            raise InputError("Too <short>")
        return Figure(figsize=(1, 1))

    sliders = {"rate": Slider("Rate", 7.5, 0, 1, 0.05), "years": Slider("Years", 10, 1, 30, 1)}
    _, years, picture = panel(draw, sliders, "A blank figure", "").children
    assert 'alt="A blank figure"' in picture.value
    years.value = 3
    assert drawn == [(7.5, 10), (7.5, 3)]
    assert "Too &lt;short&gt;" in picture.value
    assert not interactive()
