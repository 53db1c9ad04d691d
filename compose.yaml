# Two nodes on one PostgreSQL, published on the host's loopback for your TLS proxy. The settings come from .env.
x-node: &node
  build: .
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  stop_grace_period: 35s
  depends_on:
    postgres: { condition: service_healthy }
  env_file: [{ path: .env, required: false }]
  environment:
    # These five belong to the services and ports below.
    GDN_DATABASE_URL: postgres://gdn:${POSTGRES_PASSWORD:?make one with gdn keygen --password}@postgres/gdn
    GDN_HOST: 0.0.0.0
    GDN_PORT: '8080'
    GDN_ADMIN_HOST: 0.0.0.0
    GDN_ADMIN_PORT: '9090'
    GDN_BEHIND_TLS_PROXY: ${GDN_BEHIND_TLS_PROXY:-true}

services:
  node1:
    <<: *node
    ports: ['127.0.0.1:8081:8080', '127.0.0.1:9091:9090']
  node2:
    <<: *node
    ports: ['127.0.0.1:8082:8080', '127.0.0.1:9092:9090']
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: gdn
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, gdn]
      interval: 2s
      retries: 30
    volumes: ['ledger:/var/lib/postgresql/data']

volumes:
  ledger:
