"""What an identification found, as tables for the terminal and the report."""

from collections.abc import Sequence

from spicl_ros.cli.terminal import Rows
from spicl_ros.identify.identification import Identification
from spicl_ros.identify.payloads import Carried


def payload_rows(payloads: Sequence[Carried]) -> Rows:
    rows = [["log", "from [s]", "to [s]", "payload [kg]"]]
    for log, start, end, mass in payloads:
        rows.append([log, f"{start:.1f}", f"{end:.1f}", "" if mass is None else f"{mass:.3f}"])
    return rows


def residual_rows(found: Identification) -> Rows:
    columns = [each.residuals for each in (found.fit, found.validation) if each]
    rows = zip(found.model.joints, *columns, strict=True)
    header = ["equation", "residual", "on the validation"][: 1 + len(columns)]
    return [header, *([joint, *(f"{share:.2%}" for share in shares)] for joint, *shares in rows)]
