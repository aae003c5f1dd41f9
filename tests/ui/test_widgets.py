from gclrp.ui import widgets
from gclrp.ui.text import plain, plain_label


def test_a_widget_that_has_gone_passes_on_a_late_pick_but_not_the_value_it_showed(monkeypatch):
    state, taken = {}, []
    monkeypatch.setattr(widgets.st, "session_state", state)
    gone = widgets.mirror("plan", 1, taken.append)
    widgets.mirror("plan", 2, taken.append)
    for sent in (1, 3):
        state[gone["key"]] = sent
        gone["on_change"]()
    assert taken == [3]


def test_a_label_is_escaped_only_if_it_could_be_read_as_markdown():
    for label in ("Road failure (% per km)", "Most CO₂ (t)", "A ferry's speed (km/h)"):
        assert plain_label(label) == label
    for label in ("Budget ($)", "kg for each *tent*", "1) Rice", "Price (a_b_)", "Tent :red[x]"):
        assert plain_label(label) == plain(label) != label
