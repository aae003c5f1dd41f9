from gclrp.ui import widgets


def test_a_widget_that_has_gone_passes_on_a_late_pick_but_not_the_value_it_showed(monkeypatch):
    state, taken = {}, []
    monkeypatch.setattr(widgets.st, "session_state", state)
    gone = widgets.mirror("plan", 1, taken.append)
    widgets.mirror("plan", 2, taken.append)
    for sent in (1, 3):
        state[gone["key"]] = sent
        gone["on_change"]()
    assert taken == [3]
