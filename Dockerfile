FROM python:3.11-slim

COPY . /source
RUN pip install --no-cache-dir --constraint /source/constraints.txt /source \
    && rm -r /source \
    && useradd --uid 10001 --create-home --home-dir /var/lib/stationwatch stationwatch

USER 10001
ENV STATIONWATCH_HOME=/var/lib/stationwatch \
    NUMBA_CACHE_DIR=/var/lib/stationwatch/.kernels \
    PYTHONUNBUFFERED=1
EXPOSE 8000
CMD ["stationwatch", "serve", "--host", "0.0.0.0"]
