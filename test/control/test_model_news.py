from spicl_ros import Diagnostics, Level, Model
from spicl_ros.control.model_news import ConditionNews, ModelNews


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


def test_a_condition_that_comes_and_goes_is_not_repeated_and_a_new_mode_is_always_told():
    news = ConditionNews()

    def is_told(now, message, mode="tracking"):
        return news.is_news(Diagnostics(Level.OK, message, {"mode": mode, "fault": ""}), now)

    assert [t for t in range(20) if is_told(t, "slow" if t % 2 else "fine")] == [0, 1]
    assert [t for t in range(20, 90) if is_told(t, "fine")] == [30]
    assert all(is_told(90 + i, mode, mode) for i, mode in enumerate(["disabled", "tracking"] * 2))
