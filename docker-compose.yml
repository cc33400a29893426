# docs/deploying.md says what to put in .env.
name: stationwatch

x-stationwatch: &stationwatch
  build: .
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment: &environment
    STATIONWATCH_DATABASE_URL: postgresql://stationwatch@postgres/stationwatch
    PGPASSWORD: ${DATABASE_PASSWORD:?set DATABASE_PASSWORD in .env}
  env_file:
    - path: stationwatch.env
      required: false
  volumes:
    - type: bind
      source: ${ARCHIVE:?set ARCHIVE in .env}
      target: /archive
      read_only: true
    - workspace:/var/lib/stationwatch

services:
  postgres:
    image: postgres:18
    restart: unless-stopped
    command: [postgres, -c, max_connections=300, -c, max_wal_size=4GB, -c, jit=off]
    shm_size: 256mb
    environment:
      POSTGRES_USER: stationwatch
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?set DATABASE_PASSWORD in .env}
    volumes:
      - database:/var/lib/postgresql
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, stationwatch]
      interval: 5s
      retries: 24

  migrate:
    <<: *stationwatch
    command:
      - sh
      - -c
      - >-
        stationwatch migrate &&
        printenv ADMIN_PASSWORD | stationwatch user add admin --role administrator --if-first
    environment:
      <<: *environment
      ADMIN_PASSWORD: ${ADMIN_PASSWORD:?set ADMIN_PASSWORD in .env}
    depends_on:
      postgres: {condition: service_healthy}

  web:
    <<: *stationwatch
    restart: unless-stopped
    command: [stationwatch, serve, --host, 0.0.0.0, --workers, "0"]
    ports: ["${LISTEN:-127.0.0.1:8000}:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz')"]
      start_period: 60s
    depends_on:
      migrate: {condition: service_completed_successfully}

  worker:
    <<: *stationwatch
    restart: unless-stopped
    command: [stationwatch, worker, --workers, "1"]
    stop_grace_period: 30s
    deploy: {replicas: 2}
    healthcheck:
      test: [CMD, stationwatch, doctor, --alive]
      interval: 60s
      start_period: 60s
    depends_on:
      migrate: {condition: service_completed_successfully}

volumes:
  database:
  workspace:
