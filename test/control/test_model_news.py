from spicl_ros import Model
from spicl_ros.control.model_news import ModelNews


def model(*terms):
    return Model("first_order", ("x",), {"x": dict.fromkeys(terms, 1.0)})


def told(terms_at, settings_at=lambda t: "first"):
    news, times = ModelNews(model()), [step / 4 for step in range(4 * 300)]
    return [t for t in times if news.is_news(model(*terms_at(t)), t, settings_at(t))]


def test_a_model_that_stays_is_told_once():
    assert told(lambda t: ["x"] if t >= 2 else []) == [3]


def test_one_that_keeps_changing_is_soon_left_alone_and_told_when_it_stays():
    assert told(lambda t: [f"x^{min(t, 200) // 5:g}"]) == [1, 7, 14, 208]


def test_the_effect_of_a_new_gain_is_told_at_once():
    times = told(lambda t: [f"x^{t // 5}"], lambda t: "first" if t < 100 else "second")
    assert times[3] == 101
