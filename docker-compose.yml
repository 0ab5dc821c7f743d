# The service, PostgreSQL, Redis, the workers and Flower on one machine. It needs three passwords in .env: see
# docs/reference/operations.md.
#
#   docker compose up --build --detach --scale worker=4
#   docker compose logs web
#   docker compose run --rm ctl doctor
name: slotwise

x-settings: &settings
  SLOTWISE_STORE: /store
  SLOTWISE_BROKER: redis://:${REDIS_PASSWORD:?set REDIS_PASSWORD in .env to letters and digits}@redis:6379/0

x-database: &database
  SLOTWISE_DATABASE: postgresql://slotwise:${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env to letters and digits}@postgres:5432/slotwise

x-build: &build
  context: .
  dockerfile: deploy/Dockerfile

x-slotwise: &slotwise
  # All share one image, so that `up --build` also renews that of ctl, which it does not start.
  image: slotwise
  pull_policy: never
  # All share one user, so that each can remove what another wrote to the store.
  user: ${SLOTWISE_USER:-10001:10001}
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment: *settings
  depends_on:
    redis:
      condition: service_healthy

x-service: &service
  <<: *slotwise
  restart: unless-stopped
  stop_grace_period: 1m
  volumes: ["store:/store", "cache:/cache"]
  environment:
    <<: *settings
    SLOTWISE_ALIVE_FILE: /tmp/alive
  healthcheck:
    test: [CMD-SHELL, 'find "$$SLOTWISE_ALIVE_FILE" -mmin -1 | grep -q .']
    interval: 15s
    start_period: 1m

services:
  redis:
    image: redis:7-alpine
    user: redis
    restart: unless-stopped
    # The store is the truth, so Redis keeps nothing. Its password goes in by a pipe, where `ps` cannot show it.
    command:
      - sh
      - -c
      - |
        exec redis-server - <<END
        bind 0.0.0.0
        port 6379
        requirepass $$REDISCLI_AUTH
        save ""
        END
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set REDIS_PASSWORD in .env to letters and digits}
    ports: ["127.0.0.1:${REDIS_PORT:-6379}:6379"]
    healthcheck:
      test: [CMD-SHELL, redis-cli -p 6379 ping | grep -q PONG]
      interval: 5s

  postgres:
    image: postgres:17-alpine
    user: postgres
    restart: unless-stopped
    environment:
      POSTGRES_USER: slotwise
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env to letters and digits}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=slotwise]
      interval: 5s

  web:
    <<: *service
    command: [ctl, serve, --host=0.0.0.0, --port=8000]
    environment:
      <<: [*settings, *database]
      SLOTWISE_URL: ${SLOTWISE_URL:-http://127.0.0.1:${WEB_PORT:-8000}}
    ports: ["127.0.0.1:${WEB_PORT:-8000}:8000"]
    depends_on: &after_both
      redis:
        condition: service_healthy
      postgres:
        condition: service_healthy
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8000/readyz', timeout=5)"]
      interval: 15s
      start_period: 1m

  ingestion:
    <<: *service
    command: [celery, -A, slotwise_ingestion, worker, --hostname=ingestion@%h, --concurrency=2, --loglevel=INFO]

  worker:
    <<: *service
    # Of the services that start together only one builds, because two builds of one image can collide.
    build: *build
    command: [celery, -A, slotwise_worker, worker, --hostname=worker@%h, --concurrency=1, --loglevel=INFO]

  flower:
    <<: *slotwise
    restart: unless-stopped
    command: [celery, -A, slotwise_worker, flower, --address=0.0.0.0, --port=5555]
    environment:
      <<: *settings
      FLOWER_BASIC_AUTH: slotwise:${FLOWER_PASSWORD:?set FLOWER_PASSWORD in .env to letters and digits}
    ports: ["127.0.0.1:${FLOWER_PORT:-5555}:5555"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:5555/healthcheck', timeout=5)"]
      interval: 15s
      start_period: 1m

  ctl:
    <<: *slotwise
    profiles: [ctl]
    build: *build
    entrypoint: [ctl]
    environment:
      <<: [*settings, *database]
    depends_on: *after_both
    working_dir: /files
    volumes: ["store:/store", "cache:/cache", "${SLOTWISE_FILES:-.}:/files"]

volumes:
  database:
  store:
  cache:
