# See docs/guides/deployment.md. Secrets come from .env, for which .env.example is the pattern.
name: perdure

x-settings: &settings
  PERDURE_HOME: /data
  PERDURE_DATABASE_URL: postgres://perdure:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/perdure
  PERDURE_REDIS_URL: redis://:${VALKEY_PASSWORD:?set it in .env}@valkey:6379/0
  PERDURE_PORT: ${PERDURE_PORT:-8420}
  PERDURE_LOG_FORMAT: ${PERDURE_LOG_FORMAT:-json}

x-perdure: &perdure
  build:
    context: .
    args:
      PACKAGES: ${IMAGE_PACKAGES:-}
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  env_file:
    - path: .env
      required: false
  environment: *settings
  volumes:
    - home:/data
  depends_on:
    migrate:
      condition: service_completed_successfully
  restart: unless-stopped
  # Longer than the 15 s that a worker is given to hand its jobs back.
  stop_grace_period: 30s

x-checks: &checks
  interval: 15s
  timeout: 10s
  retries: 3
  start_period: 60s

x-worker: &worker
  <<: *perdure
  command: [perdure, worker]
  # The profile lets Chromium start its sandbox. To keep Docker's own profile instead and render with no sandbox,
  # remove the next line and put PERDURE_BROWSER_SANDBOX=off in .env.
  security_opt: ["no-new-privileges:true", "seccomp=./seccomp.json"]
  healthcheck:
    <<: *checks
    test: [CMD, perdure, health, --worker]

services:
  postgres:
    image: postgres:18
    environment:
      POSTGRES_USER: perdure
      POSTGRES_DB: perdure
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    command: [postgres, -c, max_connections=300]
    shm_size: 512m
    volumes:
      - postgres:/var/lib/postgresql
    healthcheck:
      <<: *checks
      interval: 5s
      # Over TCP, on which the server that runs during the first set-up does not listen.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=perdure]
    restart: unless-stopped
    stop_grace_period: 60s

  # It only carries messages, so it keeps nothing on disk.
  valkey:
    image: valkey/valkey:9
    command: [valkey-server, --save, "", --requirepass, "${VALKEY_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${VALKEY_PASSWORD:?set it in .env}
    healthcheck:
      <<: *checks
      interval: 5s
      test: [CMD-SHELL, valkey-cli ping | grep -q PONG]
    restart: unless-stopped

  migrate:
    <<: *perdure
    command: [perdure, migrate]
    depends_on:
      postgres:
        condition: service_healthy
      valkey:
        condition: service_healthy
    restart: "no"

  api:
    <<: *perdure
    command: [perdure, serve]
    environment:
      <<: *settings
      PERDURE_HOST: 0.0.0.0
      PERDURE_WORKER_PROCESSES: "0"
      PERDURE_ADMIN_TOKEN: ${PERDURE_ADMIN_TOKEN:?set it in .env}
    ports:
      - ${PUBLISH_ADDRESS:-127.0.0.1}:${PERDURE_PORT:-8420}:${PERDURE_PORT:-8420}
    healthcheck:
      <<: *checks
      test: [CMD, perdure, health]

  worker: *worker

  # Whoever holds the Docker socket is root on the host, so this starts only with `--profile zimit`.
  zimit-worker:
    <<: *worker
    profiles: [zimit]
    environment:
      <<: *settings
      PERDURE_DOCKER_HOST: unix:///var/run/docker.sock
      PERDURE_DOCKER_HOME: ${PERDURE_DOCKER_HOME:-/var/lib/docker/volumes/perdure_home/_data}
    group_add: ["${DOCKER_GID:-999}"]
    volumes:
      - home:/data
      - /var/run/docker.sock:/var/run/docker.sock

  # Starts only with `--profile preservica`, and needs neither Postgres nor Valkey. See docs/guides/preservica.md.
  preservica:
    <<: *perdure
    profiles: [preservica]
    command: [perdure, preservica, /copy]
    environment:
      PERDURE_HOME: /data
      PERDURE_LOG_FORMAT: ${PERDURE_LOG_FORMAT:-json}
    volumes:
      - home:/data
      - ${PRESERVICA_COPY:-preservica}:/copy
    depends_on: {}
    # Not for ever, since refused logins can lock the account.
    restart: on-failure:2

volumes:
  home:
  preservica:
  postgres:
