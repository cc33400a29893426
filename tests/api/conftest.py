import pytest

from tests.support.files import OBSPY_DAY, OBSPY_DAY_XML, RF_EXAMPLE


@pytest.fixture
def real(monitor):
    """The records that the obspy and rf wheels carry."""
    monitor.add(OBSPY_DAY, OBSPY_DAY_XML, *RF_EXAMPLE.glob("example_*"))
    monitor.computed()
    return monitor
