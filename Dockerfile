# ObsPy has no wheel for Linux on ARM, so there pip compiles it. The compiler stays in this stage.
FROM python:3.11-slim-bookworm AS build
RUN apt-get update && apt-get install --yes --no-install-recommends gcc libc6-dev
COPY . /source
ARG PIP_OPTIONS=""
RUN python -m venv /opt/stationwatch \
    && /opt/stationwatch/bin/pip install --no-cache-dir $PIP_OPTIONS \
        --constraint /source/constraints.txt /source

FROM python:3.11-slim-bookworm
COPY --from=build /opt/stationwatch /opt/stationwatch
RUN useradd --uid 10001 --create-home --home-dir /var/lib/stationwatch stationwatch

USER 10001
ENV PATH=/opt/stationwatch/bin:$PATH \
    STATIONWATCH_HOME=/var/lib/stationwatch \
    NUMBA_CACHE_DIR=/var/lib/stationwatch/.kernels \
    PYTHONUNBUFFERED=1
EXPOSE 8000
CMD ["stationwatch", "serve", "--host", "0.0.0.0"]
