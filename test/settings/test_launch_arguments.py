import pytest

from spicl_ros import ConfigError
from spicl_ros.settings.launch_arguments import is_on, unknown_arguments
from spicl_ros.settings.table import GAINS

DECLARED = ["config", "namespace", "rqt", "rviz", *GAINS]


def test_a_flag_is_understood_however_it_is_spelt_or_else_refused():
    assert all(is_on({"rqt": word}, "rqt") for word in ("true", "True", "yes", "ON", "1"))
    assert not any(is_on({"rqt": word}, "rqt") for word in ("false", "No", "off", "0", ""))
    with pytest.raises(ConfigError, match="rqt: must be true or false, got 'ture'"):
        is_on({"rqt": "ture"}, "rqt")


def test_each_unknown_argument_gets_a_warning_with_the_way_out():
    misspelt, parameter, other = unknown_arguments(["K", "lamda", "alpha", "world"], DECLARED)
    assert misspelt.endswith("'lamda'; did you mean 'lambda'?")
    assert parameter.endswith("'alpha'; set that parameter in the config file")
    assert "'world'; valid names: config, namespace" in other


def test_the_arguments_of_a_file_that_includes_ours_are_its_own_business():
    given = ["world", "use_rviz", "rate", "config_file", "lamda"]
    (warning,) = unknown_arguments(given, DECLARED, is_included=True)
    assert "'lamda'" in warning
