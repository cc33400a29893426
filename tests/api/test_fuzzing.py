import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error

from tests.support.files import OBSPY_DAY, OBSPY_DAY_XML, RF_EXAMPLE

KNOWN = {
    "id": ["IU.ANMO.00.LHZ", "CX.PB01"],
    "group": ["g"],
    "event": ["20110515T130815"],
    "finding": [1],
    "run": [1],
}
"""Names that exist, without which most requests would end at a 404."""


def fuzz(monitor, examples):
    monitor.add(OBSPY_DAY, OBSPY_DAY_XML, *RF_EXAMPLE.glob("example_*"))
    monitor.send("PUT", "groups", {"name": "g", "stations": "CX.PB01"})
    monitor.work()
    schema = schemathesis.openapi.from_dict(monitor.client.get("/openapi.json").json())
    operations = [result.ok() for result in schema.get_all_operations()]
    # A new user closes the server to the rest, and deleting empties it.
    operations.sort(key=lambda each: (each.label == "POST /api/v1/users", each.method == "delete"))
    statuses, errors = [], {}
    with monitor.serving() as base:
        for operation in operations:

            @settings(
                max_examples=examples,
                suppress_health_check=list(HealthCheck),
                phases=[Phase.generate],
            )
            @given(case=operation.as_strategy(), known=st.sampled_from([0, -1, None]))
            def check(case, known):
                for values in (
                    (case.query or {}, case.path_parameters or {}) if known is not None else ()
                ):
                    values.update(
                        {name: KNOWN[name][known] for name in KNOWN.keys() & values.keys()}
                    )
                response = case.call(base)
                statuses.append(response.status_code)
                try:
                    case.validate_response(response, checks=[not_a_server_error])
                except BaseException:
                    errors[case.operation.label] = case.as_curl_command()

            check()
    return statuses, errors


def test_schemathesis_finds_no_server_error(monitor):
    statuses, errors = fuzz(monitor, examples=6)
    assert errors == {}
    assert statuses.count(200) > 100 and statuses.count(422) > 50
